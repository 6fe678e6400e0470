format: busyhour/1
name: kite
nodes:
  - {id: A, x: 0, y: 0}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: A-B, from: A, to: B, length: 67.0820393249937, modules: [{capacity: 10, cost: 214662.52583997985, count: 1}, {capacity: 20, cost: 269669.7980864747}, {capacity: 30, cost: 302539.9973557216}, {capacity: 50, cost: 458841.1489829569}, {capacity: 75, cost: 545376.9797121988}, {capacity: 100, cost: 606421.635497943}, {capacity: 150, cost: 824438.2633041725}, {capacity: 200, cost: 1050504.7358294013}, {capacity: 300, cost: 1485867.1710486105}]}
  - {id: A-C, from: A, to: C, length: 67.0820393249937, modules: [{capacity: 10, cost: 214662.52583997985}, {capacity: 20, cost: 269669.7980864747}, {capacity: 30, cost: 302539.9973557216}, {capacity: 50, cost: 458841.1489829569}, {capacity: 75, cost: 545376.9797121988}, {capacity: 100, cost: 606421.635497943}, {capacity: 150, cost: 824438.2633041725}, {capacity: 200, cost: 1050504.7358294013}, {capacity: 300, cost: 1485867.1710486105}]}
  - {id: B-C, from: B, to: C, length: 60, modules: [{capacity: 10, cost: 192000, count: 1}, {capacity: 20, cost: 241200}, {capacity: 30, cost: 270600}, {capacity: 50, cost: 410400}, {capacity: 75, cost: 487800}, {capacity: 100, cost: 542400}, {capacity: 150, cost: 737400}, {capacity: 200, cost: 939600}, {capacity: 300, cost: 1329000}]}
  - {id: B-D, from: B, to: D, length: 76.15773105863909, modules: [{capacity: 10, cost: 243704.73938764507}, {capacity: 20, cost: 306154.07885572914}, {capacity: 30, cost: 343471.3670744623}, {capacity: 50, cost: 520918.8804410914}, {capacity: 75, cost: 619162.3535067358}, {capacity: 100, cost: 688465.8887700973}, {capacity: 150, cost: 935978.5147106744}, {capacity: 200, cost: 1192630.068378288}, {capacity: 300, cost: 1686893.7429488557}]}
  - {id: C-D, from: C, to: D, length: 76.15773105863909, modules: [{capacity: 10, cost: 243704.73938764507, count: 1}, {capacity: 20, cost: 306154.07885572914}, {capacity: 30, cost: 343471.3670744623}, {capacity: 50, cost: 520918.8804410914}, {capacity: 75, cost: 619162.3535067358}, {capacity: 100, cost: 688465.8887700973}, {capacity: 150, cost: 935978.5147106744}, {capacity: 200, cost: 1192630.068378288}, {capacity: 300, cost: 1686893.7429488557}]}
demands:
  - {id: A-D, from: A, to: D, value: 0.4, route: [A-B, B-C, C-D]}
  - {id: B-C, from: B, to: C, value: 0.3, route: [B-C]}
  - {id: C-D, from: C, to: D, value: 0.2, route: [C-D]}
design: {method: cables, cost: 650426.695227625, bound: 650426.69460781}
cables:
  sources:
    - {node: D}
  catalogue:
    - {capacity: 10, cost-per-km: 3200, splice: 59.43}
    - {capacity: 20, cost-per-km: 4020, splice: 52.5}
    - {capacity: 30, cost-per-km: 4510, splice: 55.62}
    - {capacity: 50, cost-per-km: 6840, splice: 61.72}
    - {capacity: 75, cost-per-km: 8130, splice: 69.39}
    - {capacity: 100, cost-per-km: 9040, splice: 76.96}
    - {capacity: 150, cost-per-km: 12290, splice: 97.38}
    - {capacity: 200, cost-per-km: 15660, splice: 120.27}
    - {capacity: 300, cost-per-km: 22150, splice: 150.71}
  tree: [C-D, B-C, A-B]
