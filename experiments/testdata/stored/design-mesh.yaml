format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: A-B, from: A, to: B, modules: [{capacity: 155, cost: 1.025, count: 1}, {capacity: 620, cost: 1.85}, {capacity: 2480, cost: 3.6}]}
  - {id: A-C, from: A, to: C, modules: [{capacity: 155, cost: 1.025, count: 1}, {capacity: 620, cost: 1.85}, {capacity: 2480, cost: 3.6}]}
  - {id: B-C, from: B, to: C, modules: [{capacity: 155, cost: 1.025}, {capacity: 620, cost: 1.85}, {capacity: 2480, cost: 3.6}]}
  - {id: B-D, from: B, to: D, modules: [{capacity: 155, cost: 1.025, count: 1}, {capacity: 620, cost: 1.85}, {capacity: 2480, cost: 3.6}]}
  - {id: C-D, from: C, to: D, modules: [{capacity: 155, cost: 1.025, count: 1}, {capacity: 620, cost: 1.85}, {capacity: 2480, cost: 3.6}]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [A-B, B-D]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [A-B, A-C]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [C-D]}
design:
  method: mesh
  cost: 4.1
  charges: [setup]
mesh:
  cable-cost: 2
  regenerator-spacing: 50
  channel: 155
  systems:
    - {id: STM-1, capacity: 155, cost: 1, regenerator-cost: 0.025}
    - {id: STM-4, capacity: 620, cost: 1.8, regenerator-cost: 0.05}
    - {id: STM-16, capacity: 2480, cost: 3.5, regenerator-cost: 0.1}
