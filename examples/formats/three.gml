graph [
  node [ id 0 label "Paris" Longitude 2.35 Latitude 48.86 ]
  node [ id 1 label "Lyon" Longitude 4.84 Latitude 45.76 ]
  node [ id 2 label "Z&#252;rich" Longitude 8.54 Latitude 47.38 ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" ]
  edge [ source 1 target 2 LinkSpeedRaw 2500000000.0 ]
]
