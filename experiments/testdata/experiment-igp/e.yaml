format: busyhour-experiment/1
network: diamond.yaml
method: weights
design: {iterations: 200}
command: check
routing: igp
max-changes: [0, 1]
