format: busyhour/1
nodes:
  - {id: A}
  - {id: B}
  - {id: C}
  - {id: D}
  - {id: E}
links:
  - {id: "A~B", from: A, to: B, capacity: 11, groups: [A-B]}
  - {id: "B~C", from: B, to: C, capacity: 14, groups: [B-C]}
  - {id: "C~D", from: C, to: D, capacity: 14, groups: [C-D]}
  - {id: "D~E", from: D, to: E, capacity: 11, groups: [D-E]}
demands:
  - {id: A-B, from: A, to: B, value: 1, route: ["A~B"]}
  - {id: A-C, from: A, to: C, value: 1, route: ["A~B", "B~C"]}
  - {id: A-D, from: A, to: D, value: 1, route: ["A~B", "B~C", "C~D"]}
  - {id: A-E, from: A, to: E, value: 1, route: ["A~B", "B~C", "C~D", "D~E"]}
  - {id: B-C, from: B, to: C, value: 1, route: ["B~C"]}
  - {id: B-D, from: B, to: D, value: 1, route: ["B~C", "C~D"]}
  - {id: B-E, from: B, to: E, value: 1, route: ["B~C", "C~D", "D~E"]}
  - {id: C-D, from: C, to: D, value: 1, route: ["C~D"]}
  - {id: C-E, from: C, to: E, value: 1, route: ["C~D", "D~E"]}
  - {id: D-E, from: D, to: E, value: 1, route: ["D~E"]}
design: {method: vpaths, cost: 20, bound: 15.999999998124519, blocking: 0.01, call-size: 1}
vpaths:
  vpi-limit: 2
  limits: {A: 1, E: 1}
  unlimited: [A-B, B-C, C-D, D-E]
  trunks:
    - {id: A-B, from: A, to: B}
    - {id: B-C, from: B, to: C}
    - {id: C-D, from: C, to: D}
    - {id: D-E, from: D, to: E}
  routes:
    "A~B": [A-B]
    "B~C": [B-C]
    "C~D": [C-D]
    "D~E": [D-E]
