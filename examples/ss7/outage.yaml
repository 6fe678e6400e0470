# One link fails, then the mate of its STP; traffic rises, and all comes back.
format: busyhour-script/1
duration: 60s
events:
  - {at: 5s, fail: HLR1-North1/2}
  - {at: 15s, fail: North2}
  - {at: 25s, surge: 1.2}
  - {at: 35s, surge: 1}
  - {at: 35s, repair: North2}
  - {at: 45s, repair: HLR1-North1/2}
