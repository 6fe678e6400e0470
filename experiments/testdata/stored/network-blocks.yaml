format: busyhour/1
name: blocks
nodes:
  - {id: A, x: 0, y: 0, demand: 30}
  - {id: B, x: 50, y: 0}
  - {id: C, x: 20, y: 40}
links:
  - {id: AB, from: A, to: B, capacity: 16, setup-cost: 50}
  - {id: BC, from: B, to: C, capacity: 16}
  - {id: AC, from: A, to: C, capacity: 16}
demands:
  - {id: ab, from: A, to: B, value: 2, class: voice}
vpaths: {vp-blocking: 0.01}
mesh:
  new-cables: [AB]
rings: {max-nodes: 4}
bridges:
  ring-rate: 16
  rings:
    - {node: A, load: 1}
  max-bridges: 3
  max-discovery-delay: 2s
  splits:
    - {demand: ab, share: 0.5, route: [AB]}
    - {demand: ab, share: 0.5, route: [AC, BC]}
concentrators:
  centre: C
  direct: false
  unit-terminals: true
  reach: 80
  sites:
    - {node: B, capacity: 4, cost: 10}
  terminals:
    - {node: A, costs: {B: 7}}
switches:
  nodal-demands: {B: 20}
  activity: 0.3
  services:
    - {name: isdn, rate: 0.128, switch-load: 0.064, activity: 0.1, counts: {C: 40}}
  sites:
    - {node: A, cost: 5}
    - {node: B, cost: 5}
  models:
    - {name: box, cost: 300, capacity: 100}
  existing:
    - {node: A, model: box, count: 1}
  reach: 90
  backbone:
    style: semi-mesh
    min-degree: 2
    max-degree: 3
    fixed:
      - {from: A, to: B, capacity: 16}
  dual-homing: true
cables:
  sources:
    - {node: A, supply: 100}
  catalogue:
    - {capacity: 8, cost-per-km: 1, splice: 2}
    - {capacity: 16, cost-per-km: 1.5, splice: 3}
  most-cables: 2
  splices:
    - {node: B, cost: 4, most: 2}
    - {node: C, costs: [1, 2]}
  existing:
    - {link: AB, cables: [8, 8]}
  feeders: [BC]
pnni:
  classes:
    - {id: voice, share: 1}
  links:
    - {id: AB, class: voice, clr: 0.000001, ctd: 0.002s, cdv: "5e-05s"}
