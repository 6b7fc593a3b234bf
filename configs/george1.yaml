paper: george
title: The standardized sum of 3 logistic variables, and three approximations (Table 1)

command: convolution
n: 3
x: [0.05, 0.15, 0.25, 0.45, 0.65, 0.85, 1.00, 1.20, 1.45, 1.75, 2.50, 3.00]
standardized: true
method: [closed-form, normal, edgeworth, t]

quantities: [exact_cdf, error]
layout:
  rows: [n, x]
  columns: [method, quantity]
  labels: {closed-form: Theorem 2.1, edgeworth: Edgeworth, t: Student t, exact_cdf: cdf}

printed: |
  n,    x, closed-form/exact_cdf, normal/error, edgeworth/error, t/error
  3, 0.05,                0.5209,       0.0010,          0.0000,  0.0001
  3, 0.15,                0.5625,       0.0029,          0.0000,  0.0003
  3, 0.25,                0.6033,       0.0046,          0.0008,  0.0005
  3, 0.45,                0.6809,       0.0073,         -0.0017,  0.0007
  3, 0.65,                0.7506,       0.0084,         -0.0006,  0.0007
  3, 0.85,                0.8106,       0.0083,         -0.0007,  0.0007
  3, 1.00,                0.8486,       0.0073,         -0.0008,  0.0004
  3, 1.20,                0.8903,       0.0054,         -0.0007,  0.0002
  3, 1.45,                0.9291,       0.0026,         -0.0004,  0.0000
  3, 1.75,                0.9598,      -0.0001,          0.0001, -0.0002
  3, 2.50,                0.9918,      -0.0020,          0.0004, -0.0002
  3, 3.00,                0.9975,      -0.0012,          0.0001,  0.0000

errata:
  - where: {x: 0.25, method: edgeworth}
    right: "-0.00016"
    cause: it fits an Edgeworth value of 0.6025 in place of 0.6035
    source: either
    consequence: low
  - where: {x: 0.45, method: edgeworth}
    right: "-0.00034"
    cause: the next row's Edgeworth correction was used, as 0.0073 - 0.0090
    source: paper
    consequence: low

# The errors are differences of probabilities, each rounded near 1e-16.
tolerance: {absolute: 1e-14}
