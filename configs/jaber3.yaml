paper: jaber
title: Actual levels of the test of the largest residual, ML fit (Table 3)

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
  i,       25,         0.123,         0.107,         0.064,         0.057,          0.038,          0.029,         0.017,         0.011
  i,       50,         0.116,         0.101,         0.070,         0.055,          0.039,          0.029,         0.018,         0.013
  i,      100,         0.109,         0.090,         0.057,         0.047,          0.032,          0.025,         0.017,         0.012
  ii,      25,         0.109,         0.101,         0.056,         0.050,          0.031,          0.022,         0.015,         0.009
  ii,      50,         0.089,         0.088,         0.052,         0.042,          0.026,          0.022,         0.012,         0.011
  ii,     100,         0.092,         0.088,         0.045,         0.044,          0.023,          0.021,         0.011,         0.009
  iii,     25,         0.067,         0.071,         0.031,         0.030,          0.014,          0.010,         0.004,         0.004
  iii,     50,         0.084,         0.081,         0.043,         0.040,          0.019,          0.016,         0.007,         0.005
  iii,    100,         0.090,         0.083,         0.050,         0.038,          0.023,          0.018,         0.009,         0.007
  iv,      25,         0.142,         0.137,         0.082,         0.080,          0.046,          0.044,         0.021,         0.019
  iv,      50,         0.114,         0.112,         0.060,         0.055,          0.026,          0.023,         0.012,         0.011
  iv,     100,         0.122,         0.111,         0.061,         0.062,          0.033,          0.033,         0.017,         0.018
  v,       25,         0.083,         0.079,         0.049,         0.042,          0.018,          0.016,         0.007,         0.007
  v,       50,         0.088,         0.092,         0.042,         0.040,          0.018,          0.018,         0.007,         0.009
  v,      100,         0.089,         0.086,         0.042,         0.042,          0.021,          0.021,         0.008,         0.008
  vi,      25,         0.044,         0.013,         0.000,         0.019,          0.008,          0.008,         0.001,         0.002
  vi,      50,         0.070,         0.070,         0.029,         0.030,          0.012,          0.010,         0.002,         0.002
  vi,     100,         0.077,         0.074,         0.037,         0.033,          0.013,          0.014,         0.005,         0.005

# A right value is what the paper's own samples gave, as jaber-joint predicts and checks it.
# Its se is their sampling error.
errata:
  - where: {config: v, n: 25, alpha: 0.05, residual: ordinary}
    right: "0.041"
    se: 0.0044
    cause: a wrong digit, perhaps for 0.041
    evidence: the other cells from its samples predict 0.041 (z = +7.6)
    source: either
    consequence: low
  - where: {config: vi, n: 25, alpha: 0.10, residual: adjusted}
    right: "0.041"
    se: 0.0044
    cause: a wrong digit, perhaps for 0.043
    evidence: the other cells from its samples predict 0.041 (z = -14)
    source: either
    consequence: low
  - where: {config: vi, n: 25, alpha: 0.05, residual: ordinary}
    right: "0.019"
    se: 0.0030
    cause: a wrong digit, perhaps for 0.020; the level at a smaller alpha is printed as 0.008
    evidence: the other cells from its samples predict 0.019 (z = -24)
    source: either
    consequence: low
