paper: jaber
title: Actual levels of the test of the largest residual, WLS fit (Table 9)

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
extreme: max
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
  i,       25,         0.052,         0.039,         0.023,         0.017,          0.013,          0.008,         0.004,         0.004
  i,       50,         0.069,         0.052,         0.033,         0.026,          0.017,          0.009,         0.009,         0.004
  i,      100,         0.072,         0.058,         0.038,         0.026,          0.020,          0.012,         0.008,         0.006
  ii,      25,         0.111,         0.104,         0.061,         0.057,          0.035,          0.032,         0.018,         0.015
  ii,      50,         0.095,         0.088,         0.053,         0.048,          0.028,          0.024,         0.012,         0.011
  ii,     100,         0.099,         0.088,         0.047,         0.045,          0.024,          0.021,         0.012,         0.010
  iii,     25,         0.199,         0.188,         0.121,         0.112,          0.073,          0.081,         0.039,         0.047
  iii,     50,         0.157,         0.146,         0.085,         0.090,          0.056,          0.049,         0.025,         0.023
  iii,    100,         0.130,         0.199,         0.080,         0.069,          0.048,          0.037,         0.019,         0.017
  iv,      25,         0.076,         0.076,         0.037,         0.038,          0.019,          0.020,         0.009,         0.006
  iv,      50,         0.070,         0.064,         0.030,         0.028,          0.016,          0.013,         0.006,         0.005
  iv,     100,         0.087,         0.082,         0.045,         0.042,          0.022,          0.023,         0.011,         0.012
  v,       25,         0.108,         0.104,         0.057,         0.057,          0.034,          0.030,         0.014,         0.013
  v,       50,         0.111,         0.109,         0.056,         0.058,          0.027,          0.026,         0.009,         0.011
  v,      100,         0.104,         0.103,         0.052,         0.051,          0.027,          0.024,         0.012,         0.011
  vi,      25,         0.116,         0.116,         0.059,         0.053,          0.023,          0.024,         0.010,         0.011
  vi,      50,         0.112,         0.121,         0.062,         0.062,          0.030,          0.032,         0.013,         0.010
  vi,     100,         0.112,         0.111,         0.055,         0.050,          0.028,          0.027,         0.011,         0.008

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: ii, n: 100, alpha: 0.10, residual: ordinary}
    right: "0.094"
    se: 0.0065
    cause: a wrong digit, perhaps for 0.094
    evidence: the other cells from its samples predict 0.094 (z = +6.0)
    source: either
    consequence: low
  - where: {config: iii, n: 25, alpha: 0.05, residual: adjusted}
    right: "0.120"
    se: 0.0073
    cause: digits out of order, perhaps for 0.121
    evidence: the other cells from its samples predict 0.120 (z = -9.5)
    source: either
    consequence: low
  - where: {config: iii, n: 100, alpha: 0.10, residual: adjusted}
    right: "0.118"
    se: 0.0072
    cause: a wrong digit, perhaps for 0.119
    evidence: the other cells from its samples predict 0.118 (z = +50)
    source: either
    consequence: low
