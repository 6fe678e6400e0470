# Made-up branch offices round a head office, with five places where a
# concentrator could stand. Each terminal counts as one; costs are per km.
format: busyhour/1
name: branches
nodes:
  - {id: HQ, x: 50, y: 50}
  - {id: North, x: 45, y: 88}
  - {id: East, x: 90, y: 55}
  - {id: South, x: 58, y: 12}
  - {id: West, x: 12, y: 40}
  - {id: Hill, x: 20, y: 80}
  - {id: T1, x: 45, y: 92}
  - {id: T2, x: 86, y: 58}
  - {id: T3, x: 66, y: 16}
  - {id: T4, x: 26, y: 32}
  - {id: T5, x: 51, y: 49}
  - {id: T6, x: 38, y: 86}
  - {id: T7, x: 92, y: 59}
  - {id: T8, x: 63, y: 32}
  - {id: T9, x: 20, y: 26}
  - {id: T10, x: 52, y: 49}
  - {id: T11, x: 40, y: 100}
  - {id: T12, x: 88, y: 37}
  - {id: T13, x: 61, y: 9}
  - {id: T14, x: 1, y: 32}
  - {id: T15, x: 44, y: 55}
  - {id: T16, x: 41, y: 89}
  - {id: T17, x: 107, y: 48}
  - {id: T18, x: 51, y: 10}
  - {id: T19, x: 22, y: 34}
  - {id: T20, x: 63, y: 43}
  - {id: T21, x: 36, y: 88}
  - {id: T22, x: 82, y: 49}
  - {id: T23, x: 62, y: 19}
concentrators:
  centre: HQ
  line-cost: 1
  trunk-cost: 1.5
  sites:
    - {node: North, capacity: 5, cost: 20}
    - {node: East, capacity: 5, cost: 25}
    - {node: South, capacity: 5, cost: 20}
    - {node: West, capacity: 5, cost: 30}
    - {node: Hill, capacity: 5, cost: 15}
