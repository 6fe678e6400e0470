format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: A-D, from: A, to: D, length: 143.2397703836328, modules: [{capacity: 0.8, cost: 143.2397703836328, count: 1}]}
  - {id: B-D, from: B, to: D, length: 76.15773105863909, modules: [{capacity: 0.6, cost: 76.15773105863909, count: 1}]}
  - {id: C-D, from: C, to: D, length: 76.15773105863909, modules: [{capacity: 1, cost: 76.15773105863909, count: 1}]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [A-D]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [B-D, C-D]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [C-D]}
design: {method: concentrators, cost: 295.55523250091096, bound: 295.55523250091096}
concentrators:
  centre: D
  line-cost: 1
  trunk-cost: 2
  sites:
    - {node: A, capacity: 1.4, cost: 25}
    - {node: B, capacity: 1.4, cost: 25}
    - {node: C, capacity: 1.4, cost: 25}
  terminals:
    - {node: A, home: D}
    - {node: B, home: D}
    - {node: C, home: D}
  ducts:
    - {from: A, to: B, length: 67.0820393249937}
    - {from: A, to: C, length: 67.0820393249937}
    - {from: B, to: C, length: 60}
    - {from: B, to: D, length: 76.15773105863909}
    - {from: C, to: D, length: 76.15773105863909}
