format: busyhour/1
nodes:
  - {id: Paris, lon: 2.35, lat: 48.86}
  - {id: Lyon, lon: 4.84, lat: 45.76}
  - {id: Zürich, lon: 8.54, lat: 47.38}
links:
  - {from: Paris, to: Lyon, capacity: 10G}
  - {from: Lyon, to: Zürich, capacity: 2500}
demands:
  - {from: Paris, to: Zürich, value: 1200.5}
