# The line of Saniee and Sokol (2000). Its VPI limits leave room for one virtual
# path on each link, and those carry 4, 6, 6 and 4 erlangs.
nodes: [A, B, C, D, E]
links:
  - {from: A, to: B}
  - {from: B, to: C}
  - {from: C, to: D}
  - {from: D, to: E}
demands:
  - {from: A, to: B, value: 1}
  - {from: A, to: C, value: 1}
  - {from: A, to: D, value: 1}
  - {from: A, to: E, value: 1}
  - {from: B, to: C, value: 1}
  - {from: B, to: D, value: 1}
  - {from: B, to: E, value: 1}
  - {from: C, to: D, value: 1}
  - {from: C, to: E, value: 1}
  - {from: D, to: E, value: 1}
vpaths:
  vpi-limit: 2
  limits: {A: 1, E: 1}
