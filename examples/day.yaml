# A made-up network across time zones: the east is busiest in the morning, and
# the west in the evening. Traffic is in Mbit/s.
name: day
nodes:
  - {id: Boston, lon: -71.06, lat: 42.36}
  - {id: Atlanta, lon: -84.39, lat: 33.75}
  - {id: Chicago, lon: -87.63, lat: 41.88}
  - {id: Dallas, lon: -96.8, lat: 32.78}
  - {id: Denver, lon: -104.99, lat: 39.74}
  - {id: Seattle, lon: -122.33, lat: 47.61}
links:
  - {from: Boston, to: Atlanta, modules: [{capacity: 155, cost: 294}, {capacity: 622, cost: 882}]}
  - {from: Boston, to: Chicago, modules: [{capacity: 155, cost: 285}, {capacity: 622, cost: 855}]}
  - {from: Atlanta, to: Chicago, modules: [{capacity: 155, cost: 259}, {capacity: 622, cost: 777}]}
  - {from: Atlanta, to: Dallas, modules: [{capacity: 155, cost: 272}, {capacity: 622, cost: 816}]}
  - {from: Chicago, to: Dallas, modules: [{capacity: 155, cost: 281}, {capacity: 622, cost: 843}]}
  - {from: Chicago, to: Denver, modules: [{capacity: 155, cost: 292}, {capacity: 622, cost: 876}]}
  - {from: Dallas, to: Denver, modules: [{capacity: 155, cost: 266}, {capacity: 622, cost: 798}]}
  - {from: Chicago, to: Seattle, modules: [{capacity: 155, cost: 373}, {capacity: 622, cost: 1119}]}
  - {from: Denver, to: Seattle, modules: [{capacity: 155, cost: 302}, {capacity: 622, cost: 906}]}
demands:
  - {id: Boston/Atlanta@morning, from: Boston, to: Atlanta, hour: morning, value: 240}
  - {id: Boston/Atlanta@evening, from: Boston, to: Atlanta, hour: evening, value: 60}
  - {id: Boston/Chicago@morning, from: Boston, to: Chicago, hour: morning, value: 280}
  - {id: Boston/Chicago@evening, from: Boston, to: Chicago, hour: evening, value: 90}
  - {id: Boston/Seattle@morning, from: Boston, to: Seattle, hour: morning, value: 40}
  - {id: Boston/Seattle@evening, from: Boston, to: Seattle, hour: evening, value: 130}
  - {id: Atlanta/Chicago@morning, from: Atlanta, to: Chicago, hour: morning, value: 190}
  - {id: Atlanta/Chicago@evening, from: Atlanta, to: Chicago, hour: evening, value: 70}
  - {id: Atlanta/Denver@morning, from: Atlanta, to: Denver, hour: morning, value: 60}
  - {id: Atlanta/Denver@evening, from: Atlanta, to: Denver, hour: evening, value: 120}
  - {id: Chicago/Dallas@morning, from: Chicago, to: Dallas, hour: morning, value: 150}
  - {id: Chicago/Dallas@evening, from: Chicago, to: Dallas, hour: evening, value: 80}
  - {id: Chicago/Denver@morning, from: Chicago, to: Denver, hour: morning, value: 50}
  - {id: Chicago/Denver@evening, from: Chicago, to: Denver, hour: evening, value: 170}
  - {id: Dallas/Seattle@morning, from: Dallas, to: Seattle, hour: morning, value: 30}
  - {id: Dallas/Seattle@evening, from: Dallas, to: Seattle, hour: evening, value: 140}
  - {id: Denver/Seattle@morning, from: Denver, to: Seattle, hour: morning, value: 40}
  - {id: Denver/Seattle@evening, from: Denver, to: Seattle, hour: evening, value: 210}
  - {id: Boston/Dallas@morning, from: Boston, to: Dallas, hour: morning, value: 110}
  - {id: Boston/Dallas@evening, from: Boston, to: Dallas, hour: evening, value: 40}
