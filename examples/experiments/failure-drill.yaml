# Every link is cut in turn. How much traffic can the network carry and still restore it all?
name: failure drill
command: drill
network: example:europe
method: sizing                 # one design, which all points share
restore: [none, link, path]
load: {from: 0.2, to: 1, step: 0.2}
expect:
  - that: no loss under one failure
    where: {restore: path, load: 0.2}
