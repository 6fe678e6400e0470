format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: ring1.1, from: A, to: B, capacity: 48, length: 67.0820393249937, groups: [span-1]}
  - {id: ring1.2, from: B, to: D, capacity: 48, length: 76.15773105863909, groups: [span-2]}
  - {id: ring1.3, from: D, to: C, capacity: 48, length: 76.15773105863909, groups: [span-3]}
  - {id: ring1.4, from: C, to: A, capacity: 48, length: 67.0820393249937, groups: [span-4]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [ring1.1, ring1.2]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [ring1.2, ring1.3]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [ring1.3]}
design: {method: rings, cost: 150, bound: 150}
rings:
  hub: D
  capacity: 48
  adm-cost: 50
  exchange-cost: 1
  stack:
    - {id: ring1, links: [ring1.1, ring1.2, ring1.3, ring1.4]}
