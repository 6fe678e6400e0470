format: busyhour/1
name: triangle
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 50, y: 0}
  - {id: C, x: 20, y: 40}
links:
  - {id: AB, from: A, to: B, modules: [{capacity: 10, cost: 4, count: 2}]}
  - {id: BC, from: B, to: C, modules: [{capacity: 10, cost: 4, count: 2}]}
  - {id: AC, from: A, to: C, modules: [{capacity: 10, cost: 5}]}
demands:
  - {id: ab, from: A, to: B, value: 12, route: [AB]}
  - {id: ac, from: A, to: C, value: 8, route: [AB, BC]}
  - {id: bc, from: B, to: C, value: 6, route: [BC], max-hops: 1}
design:
  method: multihour
  cost: 16
  promise: {utilization: 1}
  bound: 12.142350183595548
  limits: [max-hops]
