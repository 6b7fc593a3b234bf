paper: jaber
title: Actual levels of the test of the largest residual, MCS fit (Table 6)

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
  i,       25,         0.056,         0.046,         0.027,         0.020,          0.014,          0.009,         0.004,         0.003
  i,       50,         0.074,         0.058,         0.033,         0.027,          0.017,          0.011,         0.009,         0.005
  i,      100,         0.075,         0.062,         0.038,         0.027,          0.019,          0.014,         0.008,         0.006
  ii,      25,         0.107,         0.100,         0.057,         0.051,          0.027,          0.022,         0.014,         0.011
  ii,      50,         0.095,         0.087,         0.052,         0.049,          0.025,          0.022,         0.011,         0.010
  ii,     100,         0.093,         0.088,         0.046,         0.044,          0.023,          0.019,         0.012,         0.010
  iii,     25,         0.138,         0.136,         0.065,         0.069,          0.028,          0.032,         0.013,         0.017
  iii,     50,         0.140,         0.132,         0.071,         0.074,          0.040,          0.053,         0.014,         0.011
  iii,    100,         0.124,         0.113,         0.073,         0.066,          0.041,          0.031,         0.017,         0.013
  iv,      25,         0.079,         0.080,         0.036,         0.038,          0.017,          0.017,         0.009,         0.009
  iv,      50,         0.073,         0.064,         0.030,         0.026,          0.014,          0.013,         0.005,         0.005
  iv,     100,         0.087,         0.084,         0.044,         0.042,          0.022,          0.022,         0.012,         0.010
  v,       25,         0.096,         0.091,         0.051,         0.045,          0.027,          0.020,         0.009,         0.009
  v,       50,         0.106,         0.102,         0.050,         0.053,          0.023,          0.024,         0.008,         0.009
  v,      100,         0.103,         0.101,         0.051,         0.050,          0.023,          0.023,         0.010,         0.010
  vi,      25,         0.078,         0.074,         0.030,         0.030,          0.012,          0.017,         0.004,         0.004
  vi,      50,         0.103,         0.109,         0.051,         0.049,          0.021,          0.024,         0.005,         0.005
  vi,     100,         0.109,         0.106,         0.052,         0.047,          0.025,          0.024,         0.009,         0.008

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: iii, n: 25, alpha: 0.01, residual: adjusted}
    right: "0.011"
    se: 0.0024
    cause: a wrong digit, perhaps for 0.011 or 0.012
    evidence: the other cells from its samples predict 0.011 (z = +5.6; 4 of 1,000 sound papers
      reach that)
    source: either
    consequence: low
  - where: {config: iii, n: 50, alpha: 0.025, residual: adjusted}
    right: "0.033"
    se: 0.0040
    cause: a wrong digit, perhaps for 0.033
    evidence: the other cells from its samples predict 0.033 (z = +28)
    source: either
    consequence: low
