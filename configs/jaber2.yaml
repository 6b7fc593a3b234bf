paper: jaber
title: The variance of each Pearson residual, and ten times its mean (Table 2)

command: design
designs:
  i: {x: 0..4, beta: [-2.0, 0.4]}
  ii: {x: 0..4, beta: [-1.0, 0.5]}
  iii: {x: 0..4, beta: [0.5, 0.5]}
  iv: {x: 0..9, beta: [-2.0, 0.2]}
  v: {x: 0..9, beta: [-0.4, 0.2]}
  vi: {x: 0..9, beta: [0.5, 0.2]}  # Table 1 prints -0.5; see jaber-claims
n: [25, 50, 100]
estimator: [ml, mcs]
scale: 10

# By symmetry the middle residual of design ii has mean 0, which comes out as rounding noise.
tolerance: {absolute: 1.0e-12}

quantities: [variance, mean_ml, mean_mcs]
layout:
  rows: [config, i]
  columns: [n, quantity]
  labels: {mean_ml: ML, mean_mcs: MCS}

printed: |
  config,  i, 25/variance, 25/mean_ml, 25/mean_mcs, 50/mean_ml, 50/mean_mcs, 100/mean_ml, 100/mean_mcs
  i,       1,       0.504,      -0.34,       -1.62,      -0.24,       -1.15,       -0.17,        -0.81
  i,       2,       0.671,       0.14,       -1.00,       0.10,       -0.71,        0.07,        -0.50
  i,       3,       0.780,       0.28,       -0.63,       0.20,       -0.45,        0.14,        -0.32
  i,       4,       0.707,       0.09,       -0.49,       0.07,       -0.35,        0.05,        -0.25
  i,       5,       0.338,      -0.21,       -0.39,      -0.15,       -0.28,       -0.11,        -0.20
  ii,      1,       0.438,      -0.07,       -0.56,      -0.05,       -0.40,       -0.07,        -0.56
  ii,      2,       0.674,       0.12,       -0.15,       0.08,       -0.11,        0.12,        -0.15
  ii,      3,       0.775,       0.00,        0.00,       0.00,        0.00,        0.00,         0.00
  ii,      4,       0.674,      -0.12,        0.15,      -0.08,        0.11,       -0.12,         0.15
  ii,      5,       0.438,       0.07,        0.56,       0.05,        0.40,        0.07,         0.56
  iii,     1,       0.309,       0.28,        0.39,       0.20,        0.27,        0.14,         0.19
  iii,     2,       0.710,      -0.16,        0.63,      -0.11,        0.44,       -0.08,         0.31
  iii,     3,       0.767,      -0.37,        0.92,      -0.26,        0.65,       -0.18,         0.46
  iii,     4,       0.663,      -0.13,        0.15,      -0.09,        1.03,       -0.06,         0.73
  iii,     5,       0.551,       0.45,        0.22,       0.32,        0.15,        0.23,         0.11
  iv,      1,       0.733,      -0.22,       -1.84,      -0.16,       -1.30,       -0.11,        -0.92
  iv,      2,       0.774,      -0.08,       -1.63,      -0.06,       -1.15,       -0.04,        -0.81
  iv,      3,       0.817,       0.03,       -1.42,      -0.02,       -1.01,        0.02,        -0.71
  iv,      4,       0.855,       0.10,       -1.23,       0.07,       -0.87,        0.05,        -0.61
  iv,      5,       0.883,       0.13,       -1.05,       0.09,       -0.74,        0.07,        -0.52
  iv,      6,       0.892,       0.12,       -0.87,       0.08,       -0.62,        0.06,        -0.44
  iv,      7,       0.892,       0.07,       -0.71,       0.05,       -0.50,        0.03,        -0.36
  iv,      8,       0.824,       0.00,       -0.54,       0.00,       -0.38,        0.00,        -0.27
  iv,      9,       0.737,      -0.07,       -0.35,      -0.05,       -0.25,       -0.04,        -0.18
  iv,     10,       0.612,      -0.11,       -0.13,      -0.08,       -0.09,       -0.06,        -0.06
  v,       1,       0.648,       0.01,       -0.32,      -0.01,       -0.22,       -0.01,        -0.16
  v,       2,       0.744,       0.05,       -0.11,       0.03,       -0.08,        0.02,        -0.05
  v,       3,       0.819,       0.04,        0.07,       0.03,        0.05,        0.02,         0.03
  v,       4,       0.869,       0.00,        0.21,       0.00,        0.15,        0.00,         0.11
  v,       5,       0.891,      -0.04,        0.35,      -0.03,        0.25,       -0.02,         0.17
  v,       6,       0.886,      -0.07,        0.48,      -0.05,        0.34,       -0.04,         0.24
  v,       7,       0.859,      -0.08,        0.63,      -0.06,        0.45,       -0.04,         0.31
  v,       8,       0.816,      -0.05,        0.79,      -0.03,        0.56,       -0.02,         0.40
  v,       9,       0.762,      -0.02,        0.98,       0.02,        0.69,        0.01,         0.49
  v,      10,       0.706,       0.13,        0.12,       0.09,        0.83,        0.07,         0.59
  vi,      1,       0.596,       0.17,        0.34,       0.12,        0.24,        0.09,         0.17
  vi,      2,       0.735,       0.08,        0.58,       0.05,        0.41,        0.04,         0.29
  vi,      3,       0.827,      -0.03,        0.79,      -0.02,        0.56,       -0.01,         0.39
  vi,      4,       0.877,      -0.11,        0.98,      -0.08,        0.69,       -0.05,         0.49
  vi,      5,       0.892,      -0.16,        1.17,      -0.11,        0.83,       -0.08,         0.58
  vi,      6,       0.881,      -0.16,        1.36,      -0.11,        0.96,       -0.08,         0.68
  vi,      7,       0.854,      -0.11,        1.57,      -0.08,        1.11,       -0.06,         0.79
  vi,      8,       0.818,      -0.02,        1.79,      -0.02,        1.26,       -0.01,         0.89
  vi,      9,       0.779,       0.11,        2.01,       0.08,        1.42,        0.06,         1.01
  vi,     10,       0.743,       0.27,        2.23,       0.19,        1.58,        0.14,         1.12

errata:
  - where: {config: ii, n: 100, i: 1, quantity: mean_ml}
    right: "-0.03"
    <<: &copied
      cause: copied from the column for n = 25
      source: paper
      slip: copied-means
      consequence: low
  - {where: {config: ii, n: 100, i: 1, quantity: mean_mcs}, right: "-0.28", <<: *copied}
  - {where: {config: ii, n: 100, i: 2, quantity: mean_ml}, right: "0.06", <<: *copied}
  - {where: {config: ii, n: 100, i: 2, quantity: mean_mcs}, right: "-0.08", <<: *copied}
  - {where: {config: ii, n: 100, i: 4, quantity: mean_ml}, right: "-0.06", <<: *copied}
  - {where: {config: ii, n: 100, i: 4, quantity: mean_mcs}, right: "0.08", <<: *copied}
  - {where: {config: ii, n: 100, i: 5, quantity: mean_ml}, right: "0.03", <<: *copied}
  - {where: {config: ii, n: 100, i: 5, quantity: mean_mcs}, right: "0.28", <<: *copied}
  - where: {config: iii, n: 25, i: 4, quantity: mean_mcs}
    right: "1.46"
    <<: &unscaled
      cause: the factor of 10 is left out
      source: paper
      slip: unscaled-means
      consequence: low
  - {where: {config: iii, n: 25, i: 5, quantity: mean_mcs}, right: "2.16", <<: *unscaled}
  - {where: {config: iii, n: 50, i: 5, quantity: mean_mcs}, right: "1.52", <<: *unscaled}
  - {where: {config: iii, n: 100, i: 5, quantity: mean_mcs}, right: "1.08", <<: *unscaled}
  - {where: {config: v, n: 25, i: 10, quantity: mean_mcs}, right: "1.18", <<: *unscaled}
  - where: {config: iv, n: 50, i: 3, quantity: mean_ml}
    right: "0.02"
    <<: &sign
      cause: a stray minus sign
      source: either
      consequence: low
  - {where: {config: v, n: [50, 100], i: 1, quantity: mean_ml}, right: "0.01", <<: *sign}
  - {where: {config: v, n: 25, i: 9, quantity: mean_ml}, right: "0.02", <<: *sign}
  - where: {config: iv, i: 7, quantity: variance}
    right: "0.874"
    cause: copied from the row above
    source: either
    consequence: low

notes:
  - The variance is the same at every n, and WLS has the means of MCS.
