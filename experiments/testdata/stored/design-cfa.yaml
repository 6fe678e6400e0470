format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: A-B, from: A, to: B, modules: [{capacity: 0.0048, cost: 666.6731387012333}, {capacity: 0.0096, cost: 770.8414233765416}, {capacity: 0.0192, cost: 937.5339781814744}, {capacity: 0.05, cost: 1025.0679563629487}, {capacity: 0.108, cost: 2575.0679563629487}, {capacity: 0.23, cost: 2175.339781814744}, {capacity: 0.46, cost: 3800.9708051849834, count: 1}]}
  - {id: A-C, from: A, to: C, modules: [{capacity: 0.0048, cost: 666.6731387012333, count: 1}, {capacity: 0.0096, cost: 770.8414233765416}, {capacity: 0.0192, cost: 937.5339781814744}, {capacity: 0.05, cost: 1025.0679563629487}, {capacity: 0.108, cost: 2575.0679563629487}, {capacity: 0.23, cost: 2175.339781814744}, {capacity: 0.46, cost: 3800.9708051849834}]}
  - {id: B-C, from: B, to: C, modules: [{capacity: 0.0048, cost: 664.912908613696}, {capacity: 0.0096, cost: 768.64113576712}, {capacity: 0.0192, cost: 928.2927702219041}, {capacity: 0.05, cost: 1006.5855404438082}, {capacity: 0.108, cost: 2556.585540443808}, {capacity: 0.23, cost: 2082.927702219041}, {capacity: 0.46, cost: 3536.936292054402, count: 1}]}
  - {id: B-D, from: B, to: D, modules: [{capacity: 0.0048, cost: 668.9288880583987}, {capacity: 0.0096, cost: 773.6611100729984}, {capacity: 0.0192, cost: 949.3766623065933}, {capacity: 0.05, cost: 1048.7533246131866}, {capacity: 0.108, cost: 2598.7533246131866}, {capacity: 0.23, cost: 2293.766623065933}, {capacity: 0.46, cost: 4139.333208759808, count: 1}]}
  - {id: C-D, from: C, to: D, modules: [{capacity: 0.0048, cost: 668.9288880583987}, {capacity: 0.0096, cost: 773.6611100729984}, {capacity: 0.0192, cost: 949.3766623065933}, {capacity: 0.05, cost: 1048.7533246131866}, {capacity: 0.108, cost: 2598.7533246131866}, {capacity: 0.23, cost: 2293.766623065933}, {capacity: 0.46, cost: 4139.333208759808, count: 1}]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [A-B, B-D]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [B-C]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [C-D]}
design: {method: cfa, cost: 70338.37485858843, bound: 55514.91196148247, message-bits: 400}
cfa:
  delay-cost: 2000
  message-bits: 400
  line-types:
    - {capacity: 0.0048, cost: 650, cost-per-km: 0.2485484768949336, traffic-cost: 360000}
    - {capacity: 0.0096, cost: 750, cost-per-km: 0.310685596118667, traffic-cost: 252000}
    - {capacity: 0.0192, cost: 850, cost-per-km: 1.3048795036984013, traffic-cost: 126000}
    - {capacity: 0.05, cost: 850, cost-per-km: 2.6097590073968027, traffic-cost: 30000}
    - {capacity: 0.108, cost: 2400, cost-per-km: 2.6097590073968027, traffic-cost: 24000}
    - {capacity: 0.23, cost: 1300, cost-per-km: 13.048795036984012, traffic-cost: 20000}
    - {capacity: 0.46, cost: 1300, cost-per-km: 37.28227153424004, traffic-cost: 17000}
