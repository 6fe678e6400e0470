# A failure script for example:atm-campus: a backbone switch fails for twenty minutes.
format: busyhour-script/1
duration: 60m
events:
  - {at: 15m, fail: B1}
  - {at: 35m, repair: B1}
