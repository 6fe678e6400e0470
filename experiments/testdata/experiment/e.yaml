format: busyhour-experiment/1
network: trunk.yaml
method: sizing
model: calls
error: [0, 0.3]
budget: 20000
expect: [blocking below 10%]
