format: busyhour/1
name: diamond
routing: igp
nodes:
  - {id: A, lon: 2.3, lat: 48.9}
  - {id: B, lon: 4.9, lat: 52.4}
  - {id: C, lon: 8.7, lat: 50.1}
  - {id: D, lon: 13.4, lat: 52.5}
  - {id: E, lon: 10, lat: 53.6, no-transit: true}
  - {id: LAN, lon: 9, lat: 52, pseudonode: true}
links:
  - {id: AB, from: A, to: B, capacity: 1000, delay: 0.003s, duplex: true, metric: 10, reverse-metric: 25}
  - {id: AC, from: A, to: C, capacity: 1000, duplex: true, metric: 10}
  - {id: BD, from: B, to: D, capacity: 1000, duplex: true, metric: 10}
  - {id: CD, from: C, to: D, capacity: 400, duplex: true, metric: 10}
  - {id: BL, from: B, to: LAN, capacity: 1000, duplex: true, metric: 10}
  - {id: EL, from: E, to: LAN, capacity: 1000, duplex: true, metric: 10}
  - {id: DE, from: D, to: E, capacity: 1000, duplex: true, metric: 10}
demands:
  - {id: ad, from: A, to: D, value: 700}
  - {id: cb, from: C, to: B, value: 100, segments: [A]}
  - {id: ae, from: A, to: E, value: 50}
