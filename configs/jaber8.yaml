paper: jaber
title: Actual levels of the test of the largest absolute residual, MCS fit (Table 8)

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
  i,       25,         0.091,         0.076,         0.045,         0.044,          0.020,          0.023,         0.007,         0.009
  i,       50,         0.091,         0.076,         0.049,         0.043,          0.031,          0.024,         0.013,         0.008
  i,      100,         0.090,         0.075,         0.053,         0.042,          0.029,          0.022,         0.014,         0.008
  ii,      25,         0.101,         0.089,         0.051,         0.041,          0.029,          0.022,         0.013,         0.011
  ii,      50,         0.092,         0.082,         0.053,         0.042,          0.028,          0.027,         0.017,         0.013
  ii,     100,         0.082,         0.076,         0.043,         0.037,          0.026,          0.021,         0.015,         0.007
  iii,     25,         0.082,         0.074,         0.040,         0.034,          0.023,          0.016,         0.007,         0.006
  iii,     50,         0.094,         0.082,         0.052,         0.037,          0.023,          0.016,         0.009,         0.005
  iii,    100,         0.095,         0.074,         0.051,         0.033,          0.024,          0.017,         0.011,         0.009
  iv,      25,         0.080,         0.080,         0.037,         0.036,          0.018,          0.018,         0.010,         0.007
  iv,      50,         0.077,         0.068,         0.031,         0.029,          0.016,          0.013,         0.007,         0.005
  iv,     100,         0.034,         0.081,         0.044,         0.043,          0.022,          0.021,         0.009,         0.008
  v,       25,         0.085,         0.077,         0.045,         0.039,          0.021,          0.018,         0.008,         0.004
  v,       50,         0.092,         0.093,         0.045,         0.042,          0.018,          0.016,         0.006,         0.007
  v,      100,         0.090,         0.087,         0.045,         0.043,          0.026,          0.022,         0.011,         0.010
  vi,      25,         0.064,         0.058,         0.028,         0.031,          0.015,          0.013,         0.005,         0.004
  vi,      50,         0.082,         0.075,         0.036,         0.035,          0.015,          0.010,         0.003,         0.003
  vi,     100,         0.097,         0.092,         0.053,          0.48,          0.025,          0.020,         0.008,         0.005

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: iv, n: 100, alpha: 0.10, residual: ordinary}
    right: "0.086"
    se: 0.0063
    cause: a 3 for an 8, and perhaps another digit
    evidence: the other cells from its samples predict 0.086 (z = -74)
    source: either
    consequence: low
  - where: {config: vi, n: 100, alpha: 0.05, residual: adjusted}
    right: "0.047"
    se: 0.0047
    cause: a dropped zero, for 0.048
    evidence: the other cells from its samples predict 0.047 (z = +147)
    source: either
    consequence: low
