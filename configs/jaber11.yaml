paper: jaber
title: Actual levels of the test of the largest absolute residual, WLS fit (Table 11)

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
  i,       25,         0.115,         0.104,         0.068,         0.067,          0.040,          0.044,         0.023,         0.021
  i,       50,         0.102,         0.083,         0.058,         0.052,          0.038,          0.029,         0.018,         0.013
  i,      100,         0.092,         0.078,         0.055,         0.044,          0.031,          0.022,         0.016,         0.010
  ii,      25,         0.113,         0.010,         0.066,         0.058,          0.035,          0.032,         0.016,         0.019
  ii,      50,         0.095,         0.085,         0.056,         0.046,          0.033,          0.029,         0.019,         0.014
  ii,     100,         0.085,         0.078,         0.045,         0.039,          0.028,          0.022,         0.015,         0.007
  iii,     25,         0.134,         0.124,         0.081,         0.083,          0.052,          0.054,         0.023,         0.032
  iii,     50,         0.106,         0.097,         0.067,         0.052,          0.034,          0.028,         0.016,         0.012
  iii,    100,         0.101,         0.077,         0.057,         0.039,          0.028,          0.020,         0.013,         0.010
  iv,      25,         0.100,         0.099,         0.053,         0.056,          0.026,          0.028,         0.013,         0.012
  iv,      50,         0.089,         0.076,         0.038,         0.034,          0.019,          0.016,         0.008,         0.008
  iv,     100,         0.090,         0.086,         0.045,         0.044,          0.024,          0.023,         0.010,         0.009
  v,       25,         0.092,         0.093,         0.052,         0.051,          0.030,          0.028,         0.011,         0.009
  v,       50,         0.099,         0.099,         0.050,         0.046,          0.022,          0.019,         0.007,         0.007
  v,      100,         0.093,         0.088,         0.049,         0.046,          0.028,          0.025,         0.012,         0.011
  vi,      25,         0.088,         0.079,         0.037,         0.036,          0.017,          0.020,         0.007,         0.006
  vi,      50,         0.094,         0.088,         0.048,         0.044,          0.023,          0.020,         0.004,         0.006
  vi,     100,         0.101,         0.096,         0.056,         0.050,          0.026,          0.023,         0.008,         0.008

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: ii, n: 25, alpha: 0.10, residual: adjusted}
    right: "0.100"
    se: 0.0067
    cause: digits out of order, for 0.100
    evidence: the other cells from its samples predict 0.100 (z = -99)
    source: either
    consequence: low
