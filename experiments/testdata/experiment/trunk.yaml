nodes: [A, B]
links: [{id: AB, from: A, to: B, modules: [{capacity: 1, cost: 1}]}]
demands: [{id: ab, from: A, to: B, value: 5}]
