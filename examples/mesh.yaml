# Ten made-up towns with no cable between them yet. Coordinates are km, and demands are whole VC-4s of 155 Mbit/s.
format: busyhour/1
name: towns
nodes:
  - {id: Port, x: 0, y: 62}
  - {id: Cliff, x: 18, y: 108}
  - {id: Ford, x: 34, y: 20}
  - {id: Mill, x: 52, y: 70}
  - {id: Heath, x: 66, y: 122}
  - {id: Quarry, x: 84, y: 8}
  - {id: Capital, x: 98, y: 64}
  - {id: Lake, x: 118, y: 112}
  - {id: Vale, x: 136, y: 26}
  - {id: Pass, x: 160, y: 76}
demands:
  - {id: Capital/Port, from: Capital, to: Port, value: 3100}
  - {id: Capital/Lake, from: Capital, to: Lake, value: 2170}
  - {id: Capital/Vale, from: Capital, to: Vale, value: 1860}
  - {id: Capital/Mill, from: Capital, to: Mill, value: 1395}
  - {id: Capital/Pass, from: Capital, to: Pass, value: 1085}
  - {id: Capital/Heath, from: Capital, to: Heath, value: 775}
  - {id: Capital/Ford, from: Capital, to: Ford, value: 930}
  - {id: Port/Cliff, from: Port, to: Cliff, value: 1240}
  - {id: Port/Ford, from: Port, to: Ford, value: 1705}
  - {id: Port/Pass, from: Port, to: Pass, value: 620}
  - {id: Port/Vale, from: Port, to: Vale, value: 930}
  - {id: Mill/Heath, from: Mill, to: Heath, value: 465}
  - {id: Lake/Pass, from: Lake, to: Pass, value: 775}
  - {id: Cliff/Lake, from: Cliff, to: Lake, value: 310}
  - {id: Quarry/Vale, from: Quarry, to: Vale, value: 620}
  - {id: Quarry/Port, from: Quarry, to: Port, value: 465}
