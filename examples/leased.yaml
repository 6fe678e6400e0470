# A made-up data network on leased lines. With no line types of its own,
# design cfa offers it those of Gavish and Neuman (1986).
name: leased
unit: kbit/s
nodes:
  - {id: Boston, lon: -71.06, lat: 42.36}
  - {id: Washington, lon: -77.04, lat: 38.9}
  - {id: Atlanta, lon: -84.39, lat: 33.75}
  - {id: Chicago, lon: -87.63, lat: 41.88}
  - {id: Dallas, lon: -96.8, lat: 32.78}
  - {id: Denver, lon: -104.99, lat: 39.74}
  - {id: Oakland, lon: -122.27, lat: 37.8}
links:
  - {from: Boston, to: Washington}
  - {from: Boston, to: Chicago}
  - {from: Washington, to: Atlanta}
  - {from: Washington, to: Chicago}
  - {from: Atlanta, to: Dallas}
  - {from: Chicago, to: Dallas}
  - {from: Chicago, to: Denver}
  - {from: Dallas, to: Oakland}
  - {from: Denver, to: Oakland}
  - {from: Dallas, to: Denver}
demands:
  - {from: Boston, to: Washington, value: 24}
  - {from: Boston, to: Atlanta, value: 12}
  - {from: Boston, to: Chicago, value: 24}
  - {from: Boston, to: Dallas, value: 12}
  - {from: Boston, to: Denver, value: 6}
  - {from: Boston, to: Oakland, value: 18}
  - {from: Washington, to: Atlanta, value: 16}
  - {from: Washington, to: Chicago, value: 32}
  - {from: Washington, to: Dallas, value: 16}
  - {from: Washington, to: Denver, value: 8}
  - {from: Washington, to: Oakland, value: 24}
  - {from: Atlanta, to: Chicago, value: 16}
  - {from: Atlanta, to: Dallas, value: 8}
  - {from: Atlanta, to: Denver, value: 4}
  - {from: Atlanta, to: Oakland, value: 12}
  - {from: Chicago, to: Dallas, value: 16}
  - {from: Chicago, to: Denver, value: 8}
  - {from: Chicago, to: Oakland, value: 24}
  - {from: Dallas, to: Denver, value: 4}
  - {from: Dallas, to: Oakland, value: 12}
  - {from: Denver, to: Oakland, value: 6}
cfa: {delay-cost: 2000, message-bits: 400}
