format: busyhour/1
name: counted
nodes:
  - {id: A}
  - {id: B}
  - {id: C}
links:
  - {id: AB, from: A, to: B, capacity: 100, duplex: true}
  - {id: BC, from: B, to: C, capacity: 100, duplex: true}
  - {id: AC, from: A, to: C, capacity: 100, duplex: true}
demands:
  - {id: A-B@day, from: A, to: B, value: 10.512, hour: day, split: [{share: 0.5, route: [AB]}, {share: 0.5, route: [AC, BC]}]}
  - {id: A-C@day, from: A, to: C, value: 18.93388, hour: day, route: [AB, BC]}
  - {id: B-A@day, from: B, to: A, value: 31.81549, hour: day, split: [{share: 0.5, route: [AB]}, {share: 0.5, route: [BC, AC]}]}
  - {id: B-C@day, from: B, to: C, value: 0.001156275, hour: day}
  - {id: C-A@day, from: C, to: A, value: 1.060889e-30, hour: day, route: [BC, AB]}
  - {id: C-B@day, from: C, to: B, value: 11.79447, hour: day}
counters:
  routing: fixed
  nodes:
    - {id: A}
    - {id: B}
    - {id: C}
  links:
    - {id: AB, from: A, to: B, capacity: 100}
    - {id: BC, from: B, to: C, capacity: 100}
    - {id: AC, from: A, to: C, capacity: 100}
  routes:
    - {from: A, to: B, split: [{share: 0.5, route: [AB]}, {share: 0.5, route: [AC, BC]}]}
    - {from: A, to: C, route: [AB, BC]}
    - {from: B, to: A, split: [{share: 0.5, route: [AB]}, {share: 0.5, route: [BC, AC]}]}
    - {from: C, to: A, route: [BC, AB]}
  readings:
    - {link: AB, from: A, traffic: 30, hour: day, doubt: 6.42}
    - {link: AB, from: B, traffic: 10, hour: day, doubt: 5.82}
    - {link: BC, from: B, traffic: 25, hour: day, doubt: 10.1}
    - {link: BC, from: C, traffic: 12, hour: day, doubt: 5.15}
    - {link: AC, from: A, traffic: 9, hour: day, doubt: 7.38}
    - {link: AC, from: C, traffic: 22, hour: day, doubt: 5.84}
  totals:
    - {node: A, sent: 30, received: 32, hour: day}
    - {node: B, sent: 25, received: 22, hour: day, doubt: 10.1}
    - {node: C, sent: 24, received: 95, hour: day, doubt: 87.5}
  fits:
    - {hour: day, noise: 0.01, spread: 2.17, freedom: 3.58}
