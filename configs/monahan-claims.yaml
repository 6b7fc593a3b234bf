paper: monahan
title: Statements in the text

command: claims
layout:
  rows: [claim, place, statement]

# Several values are rounding noise, or small differences between fits.
tolerance: {relative: 1.0e-6, absolute: 1.0e-14}

claims:
  - claim: theorem
    place: (1.3)
    statement: The logistic d.f. is a scale mixture of normals. Largest gap between the two sides
      for |t| <= 30; the bound is ours, for rounding.
    measure: scale_mixture.theorem_gap
    with: {t: -30..30 by 0.25}
    printed: "< 1e-14"
  - claim: kolmogorov
    place: (1.4)
    statement: The series is the Kolmogorov d.f. At sigma = 0.8.
    measure: scale_mixture.kolmogorov_series
    with: {sigma: 0.8}
    printed: formula
  - claim: gain
    place: Sec. 1
    statement: Each added term improves the approximation markedly, which we read as fivefold. Least
      factor for k = 2 to 8.
    measure: scale_mixture.least_gain
    with: {k: 2..8}
    printed: "> 5"
  - claim: convolution
    place: (2.2)
    statement: G_k in closed form. At k = 3, eta = 0.7, tau = 1.2.
    measure: scale_mixture.convolution
    with: {eta: 0.7, tau: 1.2, k: 3}
    printed: formula
  - claim: variance
    place: (2.5)
    statement: The variance of a cluster's count. For 10 trials at eta = 0.7, tau = 1.2.
    measure: scale_mixture.count_variance
    with: {eta: 0.7, tau: 1.2, trials: 10, method: auto}
    printed: formula
  - claim: variance-k
    place: (2.7)
    statement: The mixture's form of that variance, with k = 8.
    measure: scale_mixture.count_variance
    with: {eta: 0.7, tau: 1.2, trials: 10, method: "mixture:8"}
    printed: formula
    close: {within: 6.0e-7, reason: "F_8 is within 2.1e-9 of F, which moves this by under 3 n^2 times that"}
  - claim: product
    place: (2.10)
    statement: The product moment in closed form. At k = 3, eta = (0.7, -0.4), variances 1 and 2,
      covariance 0.9.
    measure: scale_mixture.product_moment
    with: {eta: [0.7, -0.4], variances: [1, 2], covariance: 0.9, k: 3}
    printed: formula
  - claim: density
    place: (3.2)
    statement: The logistic density as an alternating series. At t = 0.5.
    measure: scale_mixture.density_series
    with: {t: 0.5}
    printed: formula
  - claim: roots
    place: Sec. 4
    statement: The error has 2k - 1 positive roots. Counted for k = 8.
    measure: scale_mixture.positive_roots
    with: {k: 8}
    printed: "15"
  - claim: one-term
    place: Sec. 4
    statement: The scale of the best single normal.
    measure: scale_mixture.single_scale
    printed: "0.58763"
  - claim: classical
    place: Sec. 4
    statement: Johnson and Kotz's factor, 16 sqrt(3) / (15 pi).
    measure: scale_mixture.classical_scale
    printed: "0.58808"
  - claim: order
    place: Sec. 5.1
    statement: The error curves for k = 1 to 8 run from top to bottom. At tau = 0.01, 1, 2.5 and 5.
    measure: integral_accuracy.errors_fall
    with:
      methods: mixture:1, mixture:2, mixture:3, mixture:4, mixture:5, mixture:6, mixture:7, mixture:8
      tau: [0.01, 1, 2.5, 5]
    printed: "yes"
  - claim: two-exact
    place: Sec. 5.1
    statement: Crouch-Spiegelman and adaptive Simpson, both set to 1e-15, agree. Largest gap for tau
      from 0.01 to 5 and eta from -10 to 10.
    measure: integral_accuracy.largest_gap
    with:
      methods: ["crouch-spiegelman:1e-15", "simpson:1e-15"]
      eta: -10..10 by 1.25
      tau: [0.01, 0.5..5 by 0.5]
    printed: "< 1e-14"
  - claim: taylor-exact
    place: Sec. 5.1
    statement: Both Taylor forms are exact at tau = 0. Largest error; the bound is ours, for
      rounding.
    measure: integral_accuracy.largest_error
    with: {methods: [taylor, range-preserving], tau: 0}
    printed: "< 1e-15"
  - claim: taylor-small
    place: Sec. 5.1
    statement: For very small tau they beat the mixtures. Their error over that of G_8 at tau =
      0.01.
    measure: integral_accuracy.error_ratio
    with: {methods: [taylor, range-preserving], beside: "mixture:8", tau: 0.01}
    printed: "< 1"
  - claim: taylor-fails
    place: Sec. 5.1
    statement: They soon break down, which we read as falling behind G_2 by tau = 0.5. Ratio of the
      errors of (5.1) and G_2.
    measure: integral_accuracy.error_ratio
    with: {methods: [taylor], beside: "mixture:2", tau: 0.5}
    printed: "> 1"
  - claim: tau-1
    place: Sec. 5.2
    statement: Case 1's tau, if N(., .) takes a variance.
    measure: berkson_fits.tau
    with:
      design: &case1 {n: 300, beta: [-1.5, 1.5], error_sd: 0.166666666667, w_normal: [0, 0.268741924943]}
    printed: "0.25"
  - claim: tau-2
    place: Sec. 5.2
    statement: Case 2's tau.
    measure: berkson_fits.tau
    with:
      design: &case2 {n: 300, beta: [-1.5, 2.5], error_sd: 0.2, w_normal: [0, 0.244948974278]}
    printed: "0.50"
  - claim: mixture-fits
    place: Sec. 5.2
    statement: Fits with k = 4 to 8 differ negligibly from the exact fit, which we read as 0.001
      standard errors. Largest shift in 20 samples of case 2.
    measure: berkson_fits.largest_shift
    with: {design: *case2, reps: 20, methods: "mixture:4, mixture:5, mixture:6, mixture:7, mixture:8"}
    printed: "< 0.001"
  - claim: taylor-shows
    place: Sec. 5.2
    statement: The Taylor fits at times differ more noticeably, which we read as 0.01 standard
      errors. Largest shift in the same samples.
    measure: berkson_fits.largest_shift
    with: &taylor {design: *case2, reps: 20, methods: [taylor, range-preserving]}
    printed: "> 0.01"
  - claim: taylor-slight
    place: Sec. 5.2
    statement: That shift is still slight, which we read as a quarter of a standard error.
    measure: berkson_fits.largest_shift
    with: *taylor
    printed: "< 0.25"
  - claim: t-ratios
    place: Table 2
    statement: Each t-ratio is its estimate over its standard error. Rows of the printed table, out
      of 22, in which that holds to within rounding.
    measure: berkson_fits.consistent_ratios
    with:
      decimals: 4
      rows: [
        [1.4639, 0.5663, 2.5850], [1.4641, 0.5667, 2.5837], [1.4474, 0.5504, 2.6299],
        [1.4572, 0.5663, 2.5733], [1.4637, 0.5667, 2.5829], [1.4639, 0.5665, 2.5841],
        [1.4639, 0.5665, 2.5841], [1.4639, 0.5665, 2.5841], [1.4639, 0.5665, 2.5841],
        [1.4639, 0.5665, 2.5841], [1.4639, 0.5665, 2.5841], [2.8670, 0.8286, 3.4601],
        [2.8743, 0.8442, 3.4046], [2.8109, 0.8012, 3.5085], [2.8450, 0.8334, 3.4138],
        [2.8509, 0.8308, 3.4313], [2.8509, 0.8308, 3.4316], [2.8509, 0.8308, 3.4316],
        [2.8509, 0.8308, 3.4316], [2.8509, 0.8308, 3.4316], [2.8509, 0.8308, 3.4316],
        [2.8509, 0.8308, 3.4316],
      ]
    printed: "22"
  - claim: slope-1
    place: Table 2
    statement: Case 1's exact slope is typical of its design. Mean of 100 samples; se is the
      spread between them.
    measure: berkson_fits.typical
    with: {design: *case1, of: coefficients, reps: 100}
    printed: "1.4639"
  - claim: se-1
    place: Table 2
    statement: Case 1's exact standard error is typical of its design. Mean of 100 samples; se is the
      spread between them.
    measure: berkson_fits.typical
    with: {design: *case1, of: se, reps: 100}
    printed: "0.5665"
  - claim: slope-2
    place: Table 2
    statement: Case 2's exact slope is typical of its design. Mean of 100 samples; se is the
      spread between them.
    measure: berkson_fits.typical
    with: {design: *case2, of: coefficients, reps: 100}
    printed: "2.8509"
  - claim: se-2
    place: Table 2
    statement: Case 2's exact standard error is typical of its design. Mean of 100 samples; se is the
      spread between them.
    measure: berkson_fits.typical
    with: {design: *case2, of: se, reps: 100}
    printed: "0.8308"
