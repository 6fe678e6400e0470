# A failure script for example:europe: a cable is cut, traffic rises while it is down, and both pass.
format: busyhour-script/1
duration: 60m
events:
  - {at: 10m, fail: Paris-Frankfurt}
  - {at: 25m, surge: 1.2}
  - {at: 35m, surge: 1}
  - {at: 45m, repair: Paris-Frankfurt}
