# What does a wrong forecast do to a design, and does a stricter target buy safety?
name: traffic error
command: robustness
network: example:europe
method: sizing
blocking: [0.01, 0.001]   # the design's target: a point for each
error: [0.1, 0.3, 0.5]    # each demand is off by up to this much
draws: 10
expect:
  - that: blocking below 1%
    where: {error: 0.1}
