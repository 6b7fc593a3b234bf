paper: jaber
title: Actual levels of the test of the least residual, WLS fit (Table 10)

command: simulate
designs:
  i: {x: 0..4, beta: [-2.0, 0.4]}
  ii: {x: 0..4, beta: [-1.0, 0.5]}
  iii: {x: 0..4, beta: [0.5, 0.5]}
  iv: {x: 0..9, beta: [-2.0, 0.2]}
  v: {x: 0..9, beta: [-0.4, 0.2]}
  vi: {x: 0..9, beta: [0.5, 0.2]}  # Table 1 prints -0.5; see jaber-claims
n: [25, 50, 100]
estimator: wls
empty_cells: zero-weight  # the paper does not say; this reading fits its tables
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
  i,       25,         0.152,         0.157,         0.009,         0.097,          0.058,          0.063,         0.031,         0.036
  i,       50,         0.137,         0.133,         0.076,         0.069,          0.043,          0.046,         0.025,         0.021
  i,      100,         0.113,         0.113,         0.064,         0.064,          0.039,          0.037,         0.018,         0.017
  ii,      25,         0.104,         0.104,         0.063,         0.054,          0.037,          0.029,         0.014,         0.014
  ii,      50,         0.094,         0.090,         0.053,         0.052,          0.032,          0.027,         0.017,         0.014
  ii,     100,         0.096,         0.089,         0.048,         0.045,          0.025,          0.022,         0.013,         0.010
  iii,     25,         0.039,         0.028,         0.018,         0.013,          0.011,          0.006,         0.005,         0.002
  iii,     50,         0.056,         0.039,         0.027,         0.016,          0.013,          0.006,         0.003,         0.002
  iii,    100,         0.053,         0.042,         0.026,         0.017,          0.010,          0.007,         0.005,         0.002
  iv,      25,         0.125,         0.125,         0.065,         0.064,          0.035,          0.035,         0.013,         0.014
  iv,      50,         0.117,         0.112,         0.061,         0.053,          0.023,          0.022,         0.009,         0.009
  iv,     100,         0.102,         0.104,         0.048,         0.047,          0.023,          0.022,         0.006,         0.006
  v,       25,         0.075,         0.076,         0.039,         0.040,          0.020,          0.023,         0.011,         0.009
  v,       50,         0.093,         0.098,         0.050,         0.049,          0.024,          0.022,         0.008,         0.004
  v,      100,         0.097,         0.093,         0.047,         0.044,          0.025,          0.025,         0.013,         0.011
  vi,      25,         0.061,         0.056,         0.031,         0.030,          0.015,          0.015,         0.008,         0.006
  vi,      50,         0.071,         0.064,         0.035,         0.029,          0.019,          0.012,         0.004,         0.003
  vi,     100,         0.094,         0.091,         0.050,         0.049,          0.029,          0.025,         0.010,         0.010

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: i, n: 25, alpha: 0.05, residual: ordinary}
    right: "0.098"
    se: 0.0066
    cause: a wrong digit, perhaps for 0.099
    evidence: the other cells from its samples predict 0.098 (z = -95)
    source: either
    consequence: low

notes:
  - The scan heads the columns for 0.05 and 0.01 with 0.5 and 0.1.
