format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: A-C, from: A, to: C, length: 67.0820393249937, modules: [{capacity: 0.33, cost: 60.890553819494585, count: 2}]}
  - {id: B-C, from: B, to: C, length: 60, modules: [{capacity: 0.1125, cost: 31.9}, {capacity: 0.45, cost: 63.7, count: 1}, {capacity: 1.8, cost: 127.4}]}
  - {id: D-C, from: D, to: C, length: 76.15773105863909, modules: [{capacity: 0.1125, cost: 39.97886552931954}, {capacity: 0.45, cost: 79.85773105863909}, {capacity: 1.8, cost: 159.71546211727818, count: 1}]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [A-C, D-C]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [B-C]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [D-C]}
design: {method: switches, cost: 363.69656975626737}
switches:
  models:
    - {name: small, cost: 7.4, slots: 4, plug-ins: [{name: card, capacity: 0.45, cost: 0.74}]}
    - {name: large, cost: 14.8, slots: 16, plug-ins: [{name: card, capacity: 0.45, cost: 0.74}]}
  lines:
    - {capacity: 0.1125, cost: 1.9, cost-per-km: 0.5}
    - {capacity: 0.45, cost: 3.7, cost-per-km: 1}
    - {capacity: 1.8, cost: 7.4, cost-per-km: 2}
  backbone:
    style: ring
    link: {capacity: 0.33, cost: 3.2, cost-per-km: 0.86}
  ducts:
    - {from: A, to: B, length: 67.0820393249937}
    - {from: A, to: C, length: 67.0820393249937}
    - {from: B, to: C, length: 60}
    - {from: B, to: D, length: 76.15773105863909}
    - {from: C, to: D, length: 76.15773105863909}
  bought:
    - {node: A, model: small, count: 1, plug-ins: {card: 1}}
    - {node: C, model: small, count: 1, plug-ins: {card: 4}}
  homes:
    - {node: A, hubs: [A]}
    - {node: B, hubs: [C]}
    - {node: C, hubs: [C]}
    - {node: D, hubs: [C]}
