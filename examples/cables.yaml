# A made-up district of streets, fed from two distribution boxes. Demands are
# pairs of wires, and either box may serve any of them. Prices are from Table 1
# of Mateus, Luna and Sirihal (2000).
format: busyhour/1
name: district
nodes:
  - {id: A1, x: 0.001, y: 0.002}
  - {id: B1, x: 0.061, y: 0.014}
  - {id: C1, x: 0.128, y: 0.015}
  - {id: D1, x: 0.19, y: 0.004}
  - {id: E1, x: 0.246, y: 0.002}
  - {id: A2, x: 0.013, y: 0.056}
  - {id: B2, x: 0.074, y: 0.058}
  - {id: C2, x: 0.125, y: 0.061}
  - {id: D2, x: 0.193, y: 0.06}
  - {id: E2, x: 0.246, y: 0.06}
  - {id: A3, x: 0.003, y: 0.101}
  - {id: B3, x: 0.067, y: 0.108}
  - {id: C3, x: 0.127, y: 0.103}
  - {id: D3, x: 0.19, y: 0.105}
  - {id: E3, x: 0.249, y: 0.114}
  - {id: A4, x: 0.0, y: 0.151}
  - {id: B4, x: 0.071, y: 0.152}
  - {id: C4, x: 0.129, y: 0.16}
  - {id: D4, x: 0.18, y: 0.16}
  - {id: E4, x: 0.249, y: 0.16}
links:
  - {from: A1, to: B1}
  - {from: A1, to: A2}
  - {from: B1, to: C1}
  - {from: B1, to: B2}
  - {from: C1, to: D1}
  - {from: C1, to: C2}
  - {from: D1, to: E1}
  - {from: D1, to: D2}
  - {from: E1, to: E2}
  - {from: A2, to: B2}
  - {from: A2, to: A3}
  - {from: B2, to: B3}
  - {from: C2, to: D2}
  - {from: C2, to: C3}
  - {from: D2, to: E2}
  - {from: E2, to: E3}
  - {from: A3, to: B3}
  - {from: A3, to: A4}
  - {from: B3, to: C3}
  - {from: B3, to: B4}
  - {from: C3, to: D3}
  - {from: D3, to: E3}
  - {from: D3, to: D4}
  - {from: E3, to: E4}
  - {from: A4, to: B4}
  - {from: B4, to: C4}
  - {from: C4, to: D4}
  - {from: D4, to: E4}
demands:
  - {id: C1, from: A1, to: C1, value: 10}
  - {id: D1, from: E4, to: D1, value: 30}
  - {id: E1, from: E4, to: E1, value: 10}
  - {id: B2, from: A1, to: B2, value: 20}
  - {id: D2, from: E4, to: D2, value: 10}
  - {id: A3, from: A1, to: A3, value: 30}
  - {id: C3, from: A1, to: C3, value: 20}
  - {id: D3, from: E4, to: D3, value: 10}
  - {id: A4, from: A1, to: A4, value: 20}
  - {id: B4, from: A1, to: B4, value: 30}
  - {id: C4, from: A1, to: C4, value: 10}
  - {id: E2, from: E4, to: E2, value: 20}
cables:
  sources:
    - {node: A1, supply: 150}
    - {node: E4, supply: 150}
  existing:
    - {link: A1-B1, cables: [30, 10]}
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
