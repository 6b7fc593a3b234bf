paper: jaber
title: Actual levels of the test of the largest absolute residual, ML fit (Table 5)

command: simulate
designs:
  i: {x: 0..4, beta: [-2.0, 0.4]}
  ii: {x: 0..4, beta: [-1.0, 0.5]}
  iii: {x: 0..4, beta: [0.5, 0.5]}
  iv: {x: 0..9, beta: [-2.0, 0.2]}
  v: {x: 0..9, beta: [-0.4, 0.2]}
  vi: {x: 0..9, beta: [0.5, 0.2]}  # Table 1 prints -0.5; see jaber-claims
n: [25, 50, 100]
estimator: ml
extreme: absolute
residual: [ordinary, adjusted]
alpha: [0.10, 0.05, 0.025, 0.01]
reps: 100000
seed: 1

layout:
  rows: [config, n]
  columns: [alpha, residual]

printed_reps: 2000  # as in section 4, not the abstract; see jaber-claims
printed: |
  config,   n, 0.10/ordinary, 0.10/adjusted, 0.05/ordinary, 0.05/adjusted, 0.025/ordinary, 0.025/adjusted, 0.01/ordinary, 0.01/adjusted
  i,       25,         0.091,         0.077,         0.050,         0.041,          0.029,          0.018,         0.012,         0.006
  i,       50,         0.101,         0.079,         0.055,         0.042,          0.032,          0.019,         0.014,         0.009
  i,      100,         0.089,         0.069,         0.049,         0.037,          0.032,          0.019,         0.016,         0.010
  ii,      25,         0.096,         0.081,         0.052,         0.040,          0.029,          0.020,         0.013,         0.008
  ii,      50,         0.089,         0.075,         0.049,         0.040,          0.029,          0.022,         0.028,         0.010
  ii,     100,         0.079,         0.076,         0.043,         0.039,          0.024,          0.020,         0.014,         0.007
  iii,     25,         0.101,         0.074,         0.054,         0.043,          0.034,          0.023,         0.016,         0.013
  iii,     50,         0.108,         0.086,         0.058,         0.039,          0.030,          0.017,         0.012,         0.009
  iii,    100,         0.096,         0.069,         0.045,         0.033,          0.026,          0.016,         0.008,         0.006
  iv,      25,         0.106,         0.104,         0.058,         0.056,          0.031,          0.026,         0.014,         0.012
  iv,      50,         0.085,         0.078,         0.038,         0.034,          0.019,          0.017,         0.009,         0.006
  iv,     100,         0.093,         0.092,         0.045,         0.047,          0.026,          0.025,         0.013,         0.011
  v,       25,         0.083,         0.084,         0.042,         0.041,          0.026,          0.024,         0.012,         0.008
  v,       50,         0.094,         0.090,         0.047,         0.043,          0.022,          0.022,         0.007,         0.007
  v,      100,         0.093,         0.086,         0.049,         0.046,          0.027,          0.023,         0.012,         0.009
  vi,      25,         0.112,         0.101,         0.064,         0.060,          0.034,          0.030,         0.018,         0.018
  vi,      50,         0.096,         0.094,         0.049,         0.044,          0.025,          0.022,         0.010,         0.007
  vi,     100,         0.111,         0.102,         0.058,         0.054,          0.036,          0.030,         0.014,         0.013

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: ii, n: 50, alpha: 0.01, residual: ordinary}
    right: "0.016"
    se: 0.0028
    cause: a wrong digit, perhaps for 0.018
    evidence: the other cells from its samples predict 0.016 (z = +10.0)
    source: either
    consequence: low
