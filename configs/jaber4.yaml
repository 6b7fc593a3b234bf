paper: jaber
title: Actual levels of the test of the least residual, ML fit (Table 4)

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
extreme: min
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
  i,       25,         0.085,         0.082,         0.036,         0.038,          0.015,          0.020,         0.005,         0.004
  i,       50,         0.087,         0.079,         0.042,         0.038,          0.019,          0.018,         0.008,         0.004
  i,      100,         0.080,         0.084,         0.045,         0.037,          0.022,          0.021,         0.012,         0.007
  ii,      25,         0.097,         0.095,         0.053,         0.046,          0.026,          0.024,         0.012,         0.007
  ii,      50,         0.097,         0.091,         0.050,         0.049,          0.028,          0.025,         0.013,         0.010
  ii,     100,         0.010,         0.088,         0.047,         0.044,          0.025,          0.023,         0.011,         0.008
  iii,     25,         0.141,         0.124,         0.080,         0.061,          0.043,          0.003,         0.025,         0.012
  iii,     50,         0.128,         0.110,         0.074,         0.061,          0.041,          0.029,         0.019,         0.012
  iii,    100,         0.100,         0.089,         0.055,         0.043,          0.026,          0.021,         0.012,         0.008
  iv,      25,         0.067,         0.065,         0.029,         0.029,          0.012,          0.012,         0.005,         0.003
  iv,      50,         0.078,         0.075,         0.028,         0.026,          0.013,          0.011,         0.005,         0.003
  iv,     100,         0.081,         0.078,         0.034,         0.033,          0.013,          0.015,         0.005,         0.004
  v,       25,         0.100,         0.095,         0.047,         0.047,          0.026,          0.025,         0.016,         0.014
  v,       50,         0.114,         0.112,         0.058,         0.058,          0.031,          0.029,         0.011,         0.010
  v,      100,         0.109,         0.103,         0.058,         0.050,          0.032,          0.027,         0.013,         0.012
  vi,      25,         0.160,         0.150,         0.095,         0.086,          0.057,          0.052,         0.026,         0.026
  vi,      50,         0.130,         0.128,         0.072,         0.067,          0.039,          0.035,         0.018,         0.014
  vi,     100,         0.132,         0.125,         0.078,         0.073,          0.046,          0.041,         0.024,         0.019

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: ii, n: 100, alpha: 0.10, residual: ordinary}
    right: "0.095"
    se: 0.0066
    cause: digits out of order, perhaps for 0.100
    evidence: the other cells from its samples predict 0.095 (z = -35)
    source: either
    consequence: low
  - where: {config: iii, n: 25, alpha: 0.025, residual: adjusted}
    right: "0.038"
    se: 0.0043
    cause: a digit lost from about 0.038, and the 3 moved
    evidence: the other cells from its samples predict 0.038 (z = -34)
    source: either
    consequence: low
