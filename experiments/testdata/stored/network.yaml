format: busyhour/1
name: kite
unit: Mbit/s
nodes:
  - {id: A, name: Alder, x: 0, y: 0, mttf: 175320h, mttr: 4h}
  - {id: B, x: 60, y: 30}
  - {id: C, x: 60, y: -30}
  - {id: D, x: 130, y: 0}
links:
  - {id: AB, from: A, to: B, capacity: 200, length: 80, modules: [{capacity: 155, cost: 18}, {capacity: 622, cost: 45}], routing-cost: 0.01, setup-cost: 5, installed-cost: 9, mttf: 26298h, mttr: 12h, groups: [west]}
  - {id: AC, from: A, to: C, capacity: 200, modules: [{capacity: 155, cost: 17}], groups: [west]}
  - {id: BC, from: B, to: C, capacity: 200, duplex: true, modules: [{capacity: 155, cost: 16}]}
  - {id: BD, from: B, to: D, capacity: 200, modules: [{capacity: 155, cost: 19}]}
  - {id: CD, from: C, to: D, capacity: 200, modules: [{capacity: 155, cost: 19}]}
demands:
  - {id: voice, from: A, to: D, value: 40, size: 2, class: voice, priority: 1, hour: day, route: [AB, BD], max-hops: 3, paths: [[AB, BD], [AC, CD]]}
  - {id: data, from: B, to: C, value: 30, hour: night}
  - {id: video, from: C, to: D, value: 20}
pnni:
  bandwidths: exponential
  max-bandwidth: 155
  qos-margin: 0.5
  weight: 5040
  classes:
    - {id: voice, share: 2, clr: 0.000001, ctd: 0.02s, cdv: "5e-05s"}
  links:
    - {id: AB, weight: 100}
