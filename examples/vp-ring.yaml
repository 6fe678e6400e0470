# Either demand would fill a link, and every way round for one crosses the
# other's. With --blocking 0, both fit only if each is split in half.
nodes: [A, B, C, D]
links:
  - {from: A, to: B, capacity: 10}
  - {from: B, to: C, capacity: 10}
  - {from: C, to: D, capacity: 10}
  - {from: D, to: A, capacity: 10}
demands:
  - {from: A, to: C, value: 10}
  - {from: B, to: D, value: 10}
