format: busyhour/1
name: triangle
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 50, y: 0}
  - {id: C, x: 20, y: 40}
links:
  - {id: AB, from: A, to: B, modules: [{capacity: 10, cost: 4, count: 3}]}
  - {id: BC, from: B, to: C, modules: [{capacity: 10, cost: 4, count: 3}]}
  - {id: AC, from: A, to: C, modules: [{capacity: 10, cost: 5}]}
demands:
  - {id: ab, from: A, to: B, value: 12, route: [AB]}
  - {id: ac, from: A, to: C, value: 8, route: [AB, BC]}
  - {id: bc, from: B, to: C, value: 6, route: [BC], max-hops: 1}
design:
  method: sizing
  cost: 24
  routes: cheapest
  promise: {blocking: 0.01, per: demand}
  bound: 24
  bound-over: fixed-routes
  blocking: 0.01
  call-size: 1
