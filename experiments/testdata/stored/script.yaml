format: busyhour-script/1
duration: 60m
events:
  - {at: 10m, fail: AB}
  - {at: 25m, surge: 1.2, demands: [voice]}
  - {at: 45m, repair: AB}
