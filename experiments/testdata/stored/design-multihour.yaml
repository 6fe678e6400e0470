format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: A-B, from: A, to: B, modules: [{capacity: 155, cost: 167, count: 1}, {capacity: 622, cost: 418}, {capacity: 2488, cost: 1044}, {capacity: 9953, cost: 2611}, {capacity: 39813, cost: 6527}]}
  - {id: A-C, from: A, to: C, modules: [{capacity: 155, cost: 167}, {capacity: 622, cost: 418}, {capacity: 2488, cost: 1044}, {capacity: 9953, cost: 2611}, {capacity: 39813, cost: 6527}]}
  - {id: B-C, from: B, to: C, modules: [{capacity: 155, cost: 160, count: 1}, {capacity: 622, cost: 400}, {capacity: 2488, cost: 1000}, {capacity: 9953, cost: 2500}, {capacity: 39813, cost: 6250}]}
  - {id: B-D, from: B, to: D, modules: [{capacity: 155, cost: 176, count: 1}, {capacity: 622, cost: 440}, {capacity: 2488, cost: 1101}, {capacity: 9953, cost: 2752}, {capacity: 39813, cost: 6881}]}
  - {id: C-D, from: C, to: D, modules: [{capacity: 155, cost: 176}, {capacity: 622, cost: 440}, {capacity: 2488, cost: 1101}, {capacity: 9953, cost: 2752}, {capacity: 39813, cost: 6881}]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [A-B, B-D]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [B-C]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [B-C, B-D]}
design: {method: multihour, cost: 503, bound: 503}
