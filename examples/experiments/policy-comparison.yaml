# Alternate routing helps at normal load and harms in overload. How much trunk reservation keeps the gain?
name: policy comparison
command: compare
model: calls
network: example:cases/triangle
policy: [fixed, alternate]   # compared on the very same calls, against the first
load: [0.6, 0.8, 1, 1.25, 1.5, 2]
reserve: [0, 1, 2]           # a point for each
expect:
  - that: blocking-difference below 0.5%   # with enough reservation, never much worse than fixed routes
    where: {reserve: 2}
