# Eight 4 Mbit/s token rings on an invented campus, with their traffic in Mbit/s.
name: campus
nodes:
  - {id: Admin, x: 0.1, y: 0.32}
  - {id: Finance, x: 0.22, y: 0.36}
  - {id: Library, x: 0.2, y: 0.2}
  - {id: Science, x: 0.36, y: 0.26}
  - {id: Medicine, x: 0.42, y: 0.1}
  - {id: Arts, x: 0.04, y: 0.14}
  - {id: Halls, x: 0.16, y: 0.02}
  - {id: Computing, x: 0.28, y: 0.12}
links: # candidate bridges: 4,000 each, and 5 for each metre of wiring
  - {id: Admin-Finance, from: Admin, to: Finance, modules: [{capacity: 4, cost: 4630}]}
  - {id: Admin-Library, from: Admin, to: Library, modules: [{capacity: 4, cost: 4780}]}
  - {id: Admin-Science, from: Admin, to: Science, modules: [{capacity: 4, cost: 5330}]}
  - {id: Admin-Medicine, from: Admin, to: Medicine, modules: [{capacity: 4, cost: 5940}]}
  - {id: Admin-Arts, from: Admin, to: Arts, modules: [{capacity: 4, cost: 4950}]}
  - {id: Admin-Halls, from: Admin, to: Halls, modules: [{capacity: 4, cost: 5530}]}
  - {id: Admin-Computing, from: Admin, to: Computing, modules: [{capacity: 4, cost: 5350}]}
  - {id: Finance-Library, from: Finance, to: Library, modules: [{capacity: 4, cost: 4810}]}
  - {id: Finance-Science, from: Finance, to: Science, modules: [{capacity: 4, cost: 4860}]}
  - {id: Finance-Medicine, from: Finance, to: Medicine, modules: [{capacity: 4, cost: 5640}]}
  - {id: Finance-Arts, from: Finance, to: Arts, modules: [{capacity: 4, cost: 5420}]}
  - {id: Finance-Halls, from: Finance, to: Halls, modules: [{capacity: 4, cost: 5730}]}
  - {id: Finance-Computing, from: Finance, to: Computing, modules: [{capacity: 4, cost: 5240}]}
  - {id: Library-Science, from: Library, to: Science, modules: [{capacity: 4, cost: 4850}]}
  - {id: Library-Medicine, from: Library, to: Medicine, modules: [{capacity: 4, cost: 5210}]}
  - {id: Library-Arts, from: Library, to: Arts, modules: [{capacity: 4, cost: 4850}]}
  - {id: Library-Halls, from: Library, to: Halls, modules: [{capacity: 4, cost: 4920}]}
  - {id: Library-Computing, from: Library, to: Computing, modules: [{capacity: 4, cost: 4570}]}
  - {id: Science-Medicine, from: Science, to: Medicine, modules: [{capacity: 4, cost: 4850}]}
  - {id: Science-Arts, from: Science, to: Arts, modules: [{capacity: 4, cost: 5710}]}
  - {id: Science-Halls, from: Science, to: Halls, modules: [{capacity: 4, cost: 5560}]}
  - {id: Science-Computing, from: Science, to: Computing, modules: [{capacity: 4, cost: 4810}]}
  - {id: Medicine-Arts, from: Medicine, to: Arts, modules: [{capacity: 4, cost: 5910}]}
  - {id: Medicine-Halls, from: Medicine, to: Halls, modules: [{capacity: 4, cost: 5360}]}
  - {id: Medicine-Computing, from: Medicine, to: Computing, modules: [{capacity: 4, cost: 4710}]}
  - {id: Arts-Halls, from: Arts, to: Halls, modules: [{capacity: 4, cost: 4850}]}
  - {id: Arts-Computing, from: Arts, to: Computing, modules: [{capacity: 4, cost: 5200}]}
  - {id: Halls-Computing, from: Halls, to: Computing, modules: [{capacity: 4, cost: 4780}]}
demands:
  - {id: Admin>Finance, from: Admin, to: Finance, value: 0.13}
  - {id: Admin>Library, from: Admin, to: Library, value: 0.14}
  - {id: Admin>Science, from: Admin, to: Science, value: 0.17}
  - {id: Admin>Medicine, from: Admin, to: Medicine, value: 0.12}
  - {id: Admin>Arts, from: Admin, to: Arts, value: 0.1}
  - {id: Admin>Halls, from: Admin, to: Halls, value: 0.17}
  - {id: Admin>Computing, from: Admin, to: Computing, value: 0.47}
  - {id: Finance>Library, from: Finance, to: Library, value: 0.26}
  - {id: Finance>Science, from: Finance, to: Science, value: 0.22}
  - {id: Finance>Medicine, from: Finance, to: Medicine, value: 0.12}
  - {id: Finance>Arts, from: Finance, to: Arts, value: 0.16}
  - {id: Finance>Halls, from: Finance, to: Halls, value: 0.13}
  - {id: Finance>Computing, from: Finance, to: Computing, value: 0.19}
  - {id: Library>Science, from: Library, to: Science, value: 0.14}
  - {id: Library>Medicine, from: Library, to: Medicine, value: 0.17}
  - {id: Library>Arts, from: Library, to: Arts, value: 0.3}
  - {id: Library>Halls, from: Library, to: Halls, value: 0.31}
  - {id: Library>Computing, from: Library, to: Computing, value: 0.52}
  - {id: Science>Medicine, from: Science, to: Medicine, value: 0.25}
  - {id: Science>Arts, from: Science, to: Arts, value: 0.12}
  - {id: Science>Halls, from: Science, to: Halls, value: 0.16}
  - {id: Science>Computing, from: Science, to: Computing, value: 0.37}
  - {id: Medicine>Arts, from: Medicine, to: Arts, value: 0.22}
  - {id: Medicine>Halls, from: Medicine, to: Halls, value: 0.26}
  - {id: Medicine>Computing, from: Medicine, to: Computing, value: 0.46}
  - {id: Arts>Halls, from: Arts, to: Halls, value: 0.1}
  - {id: Arts>Computing, from: Arts, to: Computing, value: 0.32}
  - {id: Halls>Computing, from: Halls, to: Computing, value: 0.38}
bridges:
  max-discovery-delay: 1s
  rings: # load is the traffic between a ring's own stations
    - {node: Admin, load: 0.9}
    - {node: Finance, load: 1.0}
    - {node: Library, load: 0.6}
    - {node: Science, load: 1.1}
    - {node: Medicine, load: 0.9}
    - {node: Arts, load: 0.5}
    - {node: Halls, load: 0.7}
    - {node: Computing, load: 0.4}
