# A made-up region of five towns, with nodal demands only: one or two lines of
# 45 Mbit/s at each office. Metro already has a switch. Prices are made up too.
format: busyhour/1
name: region
nodes:
  - {id: Metro, x: 50, y: 50}
  - {id: Metro1, x: 50, y: 54}
  - {id: Metro2, x: 52, y: 53}
  - {id: Metro3, x: 64, y: 42}
  - {id: Metro4, x: 52, y: 61}
  - {id: Metro5, x: 52, y: 54}
  - {id: Metro6, x: 65, y: 43}
  - {id: Metro7, x: 52, y: 44}
  - {id: Metro8, x: 40, y: 40}
  - {id: Metro9, x: 53, y: 47}
  - {id: Metro10, x: 45, y: 41}
  - {id: Metro11, x: 46, y: 51}
  - {id: Metro12, x: 58, y: 42}
  - {id: Metro13, x: 60, y: 44}
  - {id: Port, x: 105, y: 20}
  - {id: Port1, x: 110, y: 13}
  - {id: Port2, x: 99, y: 16}
  - {id: Port3, x: 101, y: 32}
  - {id: Port4, x: 114, y: 23}
  - {id: Port5, x: 97, y: 18}
  - {id: Hill, x: 15, y: 110}
  - {id: Hill1, x: 20, y: 110}
  - {id: Hill2, x: 18, y: 121}
  - {id: Hill3, x: 7, y: 120}
  - {id: Hill4, x: -1, y: 104}
  - {id: Lake, x: 110, y: 105}
  - {id: Lake1, x: 115, y: 107}
  - {id: Lake2, x: 106, y: 101}
  - {id: Lake3, x: 114, y: 113}
  - {id: Lake4, x: 104, y: 89}
  - {id: Lake5, x: 108, y: 85}
  - {id: Vale, x: -10, y: 15}
  - {id: Vale1, x: -14, y: 33}
  - {id: Vale2, x: -24, y: 24}
  - {id: Vale3, x: -8, y: 10}
  - {id: Vale4, x: -14, y: 16}
switches:
  nodal-demands: {
    Metro: 90, Metro1: 90, Metro2: 90, Metro3: 45, Metro4: 90, Metro5: 90, Metro6: 45,
    Metro7: 90, Metro8: 45, Metro9: 45, Metro10: 90, Metro11: 45, Metro12: 90, Metro13: 45,
    Port: 90, Port1: 90, Port2: 90, Port3: 90, Port4: 90, Port5: 90,
    Hill: 90, Hill1: 90, Hill2: 90, Hill3: 90, Hill4: 90,
    Lake: 90, Lake1: 45, Lake2: 90, Lake3: 90, Lake4: 45, Lake5: 90,
    Vale: 90, Vale1: 45, Vale2: 45, Vale3: 90, Vale4: 90,
  }
  activity: 0.5
  models:
    - {name: edge, cost: 60000, capacity: 400}
    - name: core
      cost: 70000
      slots: 4
      plug-ins:
        - {name: 4-port, capacity: 180, cost: 5000}
        - {name: 8-port, capacity: 360, cost: 8000}
  existing:
    - {node: Metro, model: edge, count: 1}
  lines:
    - {capacity: 45, cost: 4000, cost-per-km: 900}
    - {capacity: 155, cost: 12000, cost-per-km: 1600}
  backbone:
    style: ring
    link: {capacity: 622, cost: 20000, cost-per-km: 2200}
