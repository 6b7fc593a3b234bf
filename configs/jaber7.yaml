paper: jaber
title: Actual levels of the test of the least residual, MCS fit (Table 7)

command: simulate
designs:
  i: {x: 0..4, beta: [-2.0, 0.4]}
  ii: {x: 0..4, beta: [-1.0, 0.5]}
  iii: {x: 0..4, beta: [0.5, 0.5]}
  iv: {x: 0..9, beta: [-2.0, 0.2]}
  v: {x: 0..9, beta: [-0.4, 0.2]}
  vi: {x: 0..9, beta: [0.5, 0.2]}  # Table 1 prints -0.5; see jaber-claims
n: [25, 50, 100]
estimator: mcs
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
  i,       25,         0.124,         0.129,         0.071,         0.069,          0.034,          0.040,         0.012,         0.019
  i,       50,         0.127,         0.122,         0.065,         0.062,          0.035,          0.036,         0.018,         0.016
  i,      100,         0.109,         0.109,         0.063,         0.061,          0.034,          0.035,         0.017,         0.015
  ii,      25,         0.100,         0.097,         0.055,         0.051,          0.028,          0.023,         0.010,         0.011
  ii,      50,         0.099,         0.087,         0.051,         0.049,          0.031,          0.026,         0.014,         0.013
  ii,     100,         0.095,         0.090,         0.047,         0.045,          0.025,          0.021,         0.013,         0.009
  iii,     25,         0.048,         0.041,         0.025,         0.017,          0.014,          0.008,         0.007,         0.002
  iii,     50,         0.063,         0.048,         0.031,         0.020,          0.015,          0.009,         0.005,         0.002
  iii,    100,         0.056,         0.046,         0.027,         0.018,          0.011,          0.007,         0.005,         0.003
  iv,      25,         0.100,         0.098,         0.047,         0.045,          0.020,          0.020,         0.007,         0.007
  iv,      50,         0.108,         0.101,         0.049,         0.045,          0.017,          0.018,         0.008,         0.006
  iv,     100,         0.086,         0.099,         0.045,         0.042,          0.022,          0.021,         0.006,         0.005
  v,       25,         0.075,         0.074,         0.039,         0.037,          0.020,          0.020,         0.009,         0.006
  v,       50,         0.094,         0.095,         0.049,         0.049,          0.023,          0.020,         0.008,         0.004
  v,      100,         0.100,         0.091,         0.046,         0.044,          0.025,          0.023,         0.012,         0.010
  vi,      25,         0.069,         0.064,         0.035,         0.030,          0.017,          0.016,         0.008,         0.006
  vi,      50,         0.075,         0.068,         0.034,         0.030,          0.018,          0.011,         0.004,         0.003
  vi,     100,         0.094,         0.092,         0.051,         0.048,          0.029,          0.025,         0.010,         0.009

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: iv, n: 100, alpha: 0.10, residual: ordinary}
    right: "0.099"
    se: 0.0067
    cause: a wrong digit, perhaps for 0.096
    evidence: the other cells from its samples predict 0.099 (z = -9.4)
    source: either
    consequence: low
