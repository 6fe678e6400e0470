format: busyhour/1
name: triangle
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 50, y: 0}
  - {id: C, x: 20, y: 40}
links:
  - {id: AB, from: A, to: B, modules: [{capacity: 10, cost: 4, count: 4}]}
  - {id: BC, from: B, to: C, modules: [{capacity: 10, cost: 4, count: 4}]}
  - {id: AC, from: A, to: C, modules: [{capacity: 10, cost: 5, count: 4}]}
demands:
  - {id: ab, from: A, to: B, value: 12, split: [{share: 0.75, route: [AB]}, {share: 0.25, route: [AC, BC]}], pinned: true}
  - {id: ac, from: A, to: C, value: 8, route: [AC], backups: [[AB, BC]], pinned: true}
  - {id: bc, from: B, to: C, value: 6, route: [BC]}
design:
  method: harden
  cost: 52
  from: sizing
  promise: {blocking: 0.01, per: network, error: 0.2, error-kind: lognormal, confidence: 0.8, survive: links}
  also:
    - {utilization: 1, survive: links}
    - {blocking: 0.01, per: demand}
  bound: 25.195433719675062
  blocking: 0.01
  call-size: 1
