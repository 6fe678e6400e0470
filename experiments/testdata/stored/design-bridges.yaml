format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: A-B, from: A, to: B, modules: [{capacity: 4, cost: 1, count: 1}]}
  - {id: A-C, from: A, to: C, modules: [{capacity: 4, cost: 1, count: 1}]}
  - {id: B-D, from: B, to: D, modules: [{capacity: 4, cost: 1, count: 1}]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [A-B, B-D]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [A-B, A-C]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [A-C, A-B, B-D]}
design:
  method: bridges
  cost: 3
  bound: 3
  charges: [setup]
bridges:
  rings:
    - {node: A, rate: 4, capacity: 3.2}
    - {node: B, rate: 4, capacity: 3.2}
    - {node: C, rate: 4, capacity: 3.2}
    - {node: D, rate: 4, capacity: 3.2}
  hop-limit: 13
  explorer-bits: 510
  candidates:
    - {id: B-C, from: B, to: C, modules: [{capacity: 4, cost: 1}]}
    - {id: C-D, from: C, to: D, modules: [{capacity: 4, cost: 1}]}
