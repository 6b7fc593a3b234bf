paper: monahan
title: The slope as fitted with each approximation (Table 2)

command: fit
samples:
  # The paper gives variances: 1/36 and 13/180, then 0.04 and 0.06.
  case 1: {n: 300, beta: [-1.5, 1.5], error_sd: 0.166666666667, w_normal: [0, 0.268741924943]}
  case 2: {n: 300, beta: [-1.5, 2.5], error_sd: 0.2, w_normal: [0, 0.244948974278]}
seed: 1
method: [taylor, range-preserving, "mixture:1", "mixture:2", "mixture:3", "mixture:4", "mixture:5",
  "mixture:6", "mixture:7", "mixture:8", simpson]
terms: w

# A fit stops within 5e-7 of its maximum, and another processor may stop it one step sooner.
tolerance: {relative: 1.0e-6}

quantities: [estimate, se, z]
layout:
  rows: [sample, method, term]
  columns: [quantity]
  labels: {z: t-ratio}

printed: |
  sample,           method, term, estimate,     se,      z
  case 1,           taylor,    w,   1.4639, 0.5663, 2.5850
  case 1, range-preserving,    w,   1.4641, 0.5667, 2.5837
  case 1,        mixture:1,    w,   1.4474, 0.5504, 2.6299
  case 1,        mixture:2,    w,   1.4572, 0.5663, 2.5733
  case 1,        mixture:3,    w,   1.4637, 0.5667, 2.5829
  case 1,        mixture:4,    w,   1.4639, 0.5665, 2.5841
  case 1,        mixture:5,    w,   1.4639, 0.5665, 2.5841
  case 1,        mixture:6,    w,   1.4639, 0.5665, 2.5841
  case 1,        mixture:7,    w,   1.4639, 0.5665, 2.5841
  case 1,        mixture:8,    w,   1.4639, 0.5665, 2.5841
  case 1,          simpson,    w,   1.4639, 0.5665, 2.5841
  case 2,           taylor,    w,   2.8670, 0.8286, 3.4601
  case 2, range-preserving,    w,   2.8743, 0.8442, 3.4046
  case 2,        mixture:1,    w,   2.8109, 0.8012, 3.5085
  case 2,        mixture:2,    w,   2.8450, 0.8334, 3.4138
  case 2,        mixture:3,    w,   2.8509, 0.8308, 3.4313
  case 2,        mixture:4,    w,   2.8509, 0.8308, 3.4316
  case 2,        mixture:5,    w,   2.8509, 0.8308, 3.4316
  case 2,        mixture:6,    w,   2.8509, 0.8308, 3.4316
  case 2,        mixture:7,    w,   2.8509, 0.8308, 3.4316
  case 2,        mixture:8,    w,   2.8509, 0.8308, 3.4316
  case 2,          simpson,    w,   2.8509, 0.8308, 3.4316

uncheckable:
  - reason: the paper's two samples were never published; ours are new draws from its designs

notes:
  - Compare the pattern down each column, not the values. From four terms on, the mixtures give the
    exact fit. monahan-claims checks what can be checked of the printed numbers.
