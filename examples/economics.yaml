# A made-up frame-relay network for `busyhour economics`. Speeds are in kbit/s.
name: frame relay
ports: {start: 60000, end: 90000}
pvcs: {start: 150000, end: 240000}
port-speeds:
  - {speed: 64, share: 0.50}
  - {speed: 128, share: 0.15}
  - {speed: 256, share: 0.12}
  - {speed: 512, share: 0.08}
  - {speed: 768, share: 0.04}
  - {speed: 1024, share: 0.03}
  - {speed: 1536, share: 0.08}
offices:
  - {name: North, share: 0.24}
  - {name: East, share: 0.20}
  - {name: South, share: 0.16}
  - {name: West, share: 0.14}
  - {name: Lake, share: 0.10}
  - {name: Coast, share: 0.08}
  - {name: Plain, share: 0.05}
  - {name: Hill, share: 0.03}
shelf: {slots: 10, t1s-per-card: 4, channelized-cost: 9000, unchannelized-cost: 6000, breakage: 2}
switch: {shelves: 4, cost: 250000}
trunks:
  bandwidth: 45000
  pvc-speed: 25
  overbooking: 3
  utilization: 0.6
  inter-office-hops: 1.8
  total-hops: 2.6
  monthly-cost: 12000
plan-a: {cards-per-switch: 6, trunks-per-card: 2, pvcs-per-trunk: 2500, card-cost: 20000}
plan-b: {cards-per-switch: 2, trunks-per-card: 6, pvcs-per-trunk: 5000, card-cost: 55000}
migration: {month: 4, people: 40, salary: 120000}
errors:
  - {input: ports.end, level: 0.25}
  - {input: pvcs.end, level: 0.25}
  - {input: trunks.monthly-cost, level: 0.2}
  - {input: trunks.pvc-speed, level: 0.4}
  - {input: migration.month, level: 0.75}
