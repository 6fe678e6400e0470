format: busyhour/1
name: triangle
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 50, y: 0}
  - {id: C, x: 20, y: 40}
links:
  - {id: AB, from: A, to: B, modules: [{capacity: 10, cost: 4, count: 2}]}
  - {id: BC, from: B, to: C, modules: [{capacity: 10, cost: 4, count: 2}]}
  - {id: AC, from: A, to: C, modules: [{capacity: 10, cost: 5, count: 2}]}
demands:
  - {id: ab, from: A, to: B, value: 12, route: [AB]}
  - {id: ac, from: A, to: C, value: 8, route: [AC]}
  - {id: bc, from: B, to: C, value: 6, route: [BC], max-hops: 1}
design:
  method: harden
  cost: 26
  from: mesh
  promise: {delay: 0.005s, per: network, lengths: fixed, propagation: 4}
  also:
    - {utilization: 1, survive: links, restore: link}
  bound: 26
  bound-over: fixed-routes
  charges: [setup]
  call-size: 1
  message-bits: 12000
