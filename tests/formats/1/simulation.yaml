format_version: 1
command: simulate
designs:
  even: {x: 0..4, beta: [-1, 0.5]}
n: [20, 30]
alpha: 0.05
residual: adjusted
reps: 2000
seed: 3
