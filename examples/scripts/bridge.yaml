# A failure script for a design of example:campus: a bridge fails, and is repaired a minute later.
format: busyhour-script/1
duration: 2m
events:
  - {at: 30s, fail: Library-Computing}
  - {at: 90s, repair: Library-Computing}
