paper: jaber
title: Actual levels of the test of the largest residual, MWLS fit (Table 12)

command: simulate
designs:
  i: {x: 0..4, beta: [-2.0, 0.4]}
  ii: {x: 0..4, beta: [-1.0, 0.5]}
  iii: {x: 0..4, beta: [0.5, 0.5]}
  iv: {x: 0..9, beta: [-2.0, 0.2]}
  v: {x: 0..9, beta: [-0.4, 0.2]}
  vi: {x: 0..9, beta: [0.5, 0.2]}  # Table 1 prints -0.5; see jaber-claims
n: [25, 50, 100]
estimator: mwls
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
  i,       25,         0.046,         0.036,         0.022,         0.017,          0.013,          0.007,         0.004,         0.003
  i,       50,         0.059,         0.043,         0.026,         0.021,          0.016,          0.008,         0.006,         0.003
  i,      100,         0.060,         0.046,         0.030,         0.022,          0.016,          0.011,         0.008,         0.005
  ii,      25,         0.111,         0.108,         0.061,         0.058,          0.034,          0.032,         0.018,         0.014
  ii,      50,         0.099,         0.090,         0.053,         0.050,          0.030,          0.024,         0.012,         0.011
  ii,     100,         0.095,         0.090,         0.094,         0.047,          0.025,          0.022,         0.012,         0.011
  iii,     25,         0.183,         0.166,         0.089,         0.085,          0.044,          0.040,         0.019,         0.016
  iii,     50,         0.177,         0.131,         0.090,         0.088,          0.054,          0.046,         0.024,         0.018
  iii,    100,         0.151,         0.136,         0.089,         0.082,          0.054,          0.043,         0.022,         0.019
  iv,      25,         0.075,         0.066,         0.033,         0.036,          0.017,          0.018,         0.010,         0.090
  iv,      50,         0.053,         0.052,         0.025,         0.025,          0.012,          0.011,         0.005,         0.005
  iv,     100,         0.070,         0.069,         0.035,         0.036,          0.020,          0.021,         0.010,         0.010
  v,       25,         0.110,         0.108,         0.058,         0.056,          0.032,          0.028,         0.012,         0.010
  v,       50,         0.117,         0.116,         0.062,         0.060,          0.031,          0.028,         0.009,         0.011
  v,      100,         0.112,         0.109,         0.056,         0.055,          0.030,          0.025,         0.013,         0.011
  vi,      25,         0.110,         0.098,         0.045,         0.040,          0.020,          0.020,         0.009,         0.008
  vi,      50,         0.134,         0.134,         0.070,         0.067,          0.030,          0.032,         0.011,         0.010
  vi,     100,         0.134,         0.131,         0.064,         0.057,          0.035,          0.030,         0.011,         0.011

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: ii, n: 100, alpha: 0.05, residual: ordinary}
    right: "0.048"
    se: 0.0048
    cause: digits out of order, for 0.049
    evidence: the other cells from its samples predict 0.048 (z = +50)
    source: either
    consequence: low
  - where: {config: iii, n: 50, alpha: 0.10, residual: adjusted}
    right: "0.163"
    se: 0.0083
    cause: a wrong digit, perhaps for 0.161
    evidence: the other cells from its samples predict 0.163 (z = -11)
    source: either
    consequence: low
  - where: {config: iv, n: 25, alpha: 0.01, residual: adjusted}
    right: "0.008"
    se: 0.0020
    cause: digits out of order, for 0.009
    evidence: the other cells from its samples predict 0.008 (z = +130)
    source: either
    consequence: low
