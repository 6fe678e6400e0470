# Ten invented 4 Mbit/s token rings whose traffic takes 92% of their spare capacity. Every pair is a candidate bridge.
name: crowded-rings
nodes: [R1, R2, R3, R4, R5, R6, R7, R8, R9, R10]
demands:
  - {from: R1, to: R2, value: 0.295}
  - {from: R1, to: R3, value: 0.316}
  - {from: R1, to: R4, value: 0.302}
  - {from: R1, to: R5, value: 0.321}
  - {from: R1, to: R6, value: 0.238}
  - {from: R1, to: R7, value: 0.314}
  - {from: R1, to: R8, value: 0.107}
  - {from: R1, to: R9, value: 0.313}
  - {from: R1, to: R10, value: 0.095}
  - {from: R2, to: R3, value: 0.256}
  - {from: R2, to: R4, value: 0.358}
  - {from: R2, to: R5, value: 0.280}
  - {from: R2, to: R6, value: 0.367}
  - {from: R2, to: R7, value: 0.034}
  - {from: R2, to: R8, value: 0.259}
  - {from: R2, to: R9, value: 0.206}
  - {from: R2, to: R10, value: 0.317}
  - {from: R3, to: R4, value: 0.104}
  - {from: R3, to: R5, value: 0.212}
  - {from: R3, to: R6, value: 0.260}
  - {from: R3, to: R7, value: 0.261}
  - {from: R3, to: R8, value: 0.261}
  - {from: R3, to: R9, value: 0.302}
  - {from: R3, to: R10, value: 0.354}
  - {from: R4, to: R5, value: 0.498}
  - {from: R4, to: R6, value: 0.207}
  - {from: R4, to: R7, value: 0.177}
  - {from: R4, to: R8, value: 0.210}
  - {from: R4, to: R9, value: 0.380}
  - {from: R4, to: R10, value: 0.137}
  - {from: R5, to: R6, value: 0.210}
  - {from: R5, to: R7, value: 0.263}
  - {from: R5, to: R8, value: 0.243}
  - {from: R5, to: R9, value: 0.265}
  - {from: R5, to: R10, value: 0.428}
  - {from: R6, to: R7, value: 0.298}
  - {from: R6, to: R8, value: 0.214}
  - {from: R6, to: R9, value: 0.182}
  - {from: R6, to: R10, value: 0.169}
  - {from: R7, to: R8, value: 0.404}
  - {from: R7, to: R9, value: 0.443}
  - {from: R7, to: R10, value: 0.072}
  - {from: R8, to: R9, value: 0.074}
  - {from: R8, to: R10, value: 0.407}
  - {from: R9, to: R10, value: 0.103}
bridges:
  max-bridges: 35
  rings:
    - {node: R1, load: 0.72}
    - {node: R2, load: 0.61}
    - {node: R3, load: 0.68}
    - {node: R4, load: 0.57}
    - {node: R5, load: 0.20}
    - {node: R6, load: 0.92}
    - {node: R7, load: 0.69}
    - {node: R8, load: 0.89}
    - {node: R9, load: 0.75}
    - {node: R10, load: 0.92}
