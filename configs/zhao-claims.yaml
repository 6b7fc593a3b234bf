paper: zhao
title: Formulas and statements in the text

command: claims
layout:
  rows: [claim, place, statement]

# Several values are rounding noise, central differences, or small differences between fits.
tolerance: {relative: 1.0e-6, absolute: 1.0e-9}

claims:
  - claim: one-probit
    place: (2.5)
    statement: One probit with c = 1.7 is a reasonable fit to the logistic d.f., which we read as
      within 0.01.
    measure: integral_accuracy.largest_error
    with: {methods: one-probit, tau: 0}
    printed: "< 0.01"
  - claim: two-probit
    place: (2.9)
    statement: Two probits approximate it, which we read as within 0.001.
    measure: integral_accuracy.largest_error
    with: {methods: two-probit, tau: 0}
    printed: "< 0.001"
  - claim: two-probit-g
    place: (2.10)
    statement: The two-probit form of the integral. At x = 1, sigma = 0.8.
    measure: integral_formulas.two_probits
    with: {x: 1, sigma: 0.8}
    printed: formula
    erratum:
      right: "0.707007"
      cause: both denominators of the two-probit integral need square roots
  - claim: gaussian
    place: (2.12)
    statement: The Gaussian integral. At a = 1, b = 2.
    measure: integral_formulas.gaussian_integral
    with: {a: 1, b: 2}
    printed: formula
    erratum:
      right: "0.566574"
      cause: the factor is 1 / sqrt(2b), not 1 / (2b)
  - claim: newton
    place: (2.16)
    statement: Newton's iteration finds the integrand's peak. From 0, for |x| <= 20 and sigma = 0.8.
    measure: integral_accuracy.newton_finds_peak
    with: {x: -20..20 by 0.1, sigma: 0.8}
    printed: "yes"
  - claim: laplace
    place: (2.17)
    statement: Laplace's approximation. At x = 1, sigma = 0.8.
    measure: integral_formulas.laplace
    with: {x: 1, sigma: 0.8}
    printed: formula
  - claim: factor
    place: (2.22)
    statement: The factor that puts poles at the nodes. Where C(t) = 3.
    measure: integral_formulas.contour_factor
    with: {c: 3}
    printed: formula
    erratum:
      right: "-0.5000"
      cause: the factor is 1 / (1 - C), not 1 - 1 / C
  - claim: bound
    place: (3.2)
    statement: The error bound, which f = 1 attains. Error over bound at h = 0.9; we allow 1e-6 for
      rounding.
    measure: integral_accuracy.bound_attained
    with: {step: 0.9}
    printed: "< 1.000001"
  - claim: step-small-y
    place: Ch. 3
    statement: The step rule for y <= h/2 meets the accuracy asked for. Largest error over 1e-6, for
      |x| <= 5.
    measure: integral_accuracy.error_over_accuracy
    with: {x: -5..5 by 0.25, y: [0.1, 0.2, 0.4], accuracy: 1e-6}
    printed: "<= 1"
  - claim: step-large-y
    place: Ch. 3
    statement: The step rule for y >= h/2 meets the accuracy asked for. Largest error over 1e-6, for
      |x| <= 5.
    measure: integral_accuracy.error_over_accuracy
    with: {x: -5..5 by 0.25, y: [0.5, 1, 2, 10], accuracy: 1e-6}
    printed: "<= 1"
  - claim: j-from-i
    place: (3.4)
    statement: J in terms of I. Here and below, x = 0.5, y = 1.2 and n = 2.
    measure: integral_formulas.equation
    with: {number: "3.4", x: 0.5, y: 1.2, n: 2}
    printed: formula
  - claim: i-x
    place: (3.5)
    statement: The derivative of I in x.
    measure: integral_formulas.equation
    with: {number: "3.5", x: 0.5, y: 1.2, n: 2}
    printed: formula
  - claim: i-y
    place: (3.6)
    statement: The derivative of I in y.
    measure: integral_formulas.equation
    with: {number: "3.6", x: 0.5, y: 1.2, n: 2}
    printed: formula
  - claim: j-x-n
    place: (3.7)
    statement: The derivative of J in x.
    measure: integral_formulas.equation
    with: {number: "3.7", x: 0.5, y: 1.2, n: 2}
    printed: formula
    erratum:
      right: "0.0139478"
      cause: the coefficient of J(x, y; n + 1) is n + 1, not n - 1
  - claim: probability
    place: (3.9)
    statement: The success probability as an integral.
    measure: integral_formulas.equation
    with: {number: "3.9", x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "0.393470"
      cause: the integrand is 1 / (1 + e^(x + yt)); the 1 + is missing
  - claim: probability-j
    place: (3.10)
    statement: That probability equals J_x.
    measure: integral_formulas.equation
    with: {number: "3.10", x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "0.393470"
      cause: the probability is J(x, y; 0), whereas J_x is -J(x, y; 1)
  - claim: score-0
    place: (3.11)
    statement: The score for beta0. Here and below, y = (1, 0) at z = (1, 2), with beta = (0.2, 0.7)
      and sigma = 0.8.
    measure: integral_formulas.likelihood_derivative
    with: {by: "0", beta: [0.2, 0.7], sigma: 0.8, z: [1, 2], y: [1, 0]}
    printed: formula
  - claim: score-1
    place: (3.11)
    statement: The score for beta1.
    measure: integral_formulas.likelihood_derivative
    with: {by: "1", beta: [0.2, 0.7], sigma: 0.8, z: [1, 2], y: [1, 0]}
    printed: formula
  - claim: hessian-00
    place: (3.11)
    statement: The second derivative in beta0.
    measure: integral_formulas.likelihood_derivative
    with: {by: "00", beta: [0.2, 0.7], sigma: 0.8, z: [1, 2], y: [1, 0]}
    printed: formula
    erratum:
      right: "-0.335191"
      cause: in the second derivative in beta0, both squared terms need a minus sign
  - claim: hessian-01
    place: (3.11)
    statement: The derivative in beta0 and beta1.
    measure: integral_formulas.likelihood_derivative
    with: {by: "01", beta: [0.2, 0.7], sigma: 0.8, z: [1, 2], y: [1, 0]}
    printed: formula
    erratum:
      right: "-0.366797"
      cause: in the mixed derivative both product terms need a minus sign, and the failures' lacks a
        factor J_x
  - claim: hessian-10
    place: (3.11)
    statement: The derivative in beta1 and beta0.
    measure: integral_formulas.likelihood_derivative
    with: {by: "10", beta: [0.2, 0.7], sigma: 0.8, z: [1, 2], y: [1, 0]}
    printed: formula
    erratum:
      right: "-0.366797"
      cause: in the mixed derivative the product terms need a minus sign, J_x J_y is written as
        J_x^2, and 1 - J as 1 - J_x
  - claim: hessian-11
    place: (3.11)
    statement: The second derivative in beta1.
    measure: integral_formulas.likelihood_derivative
    with: {by: "11", beta: [0.2, 0.7], sigma: 0.8, z: [1, 2], y: [1, 0]}
    printed: formula
    erratum:
      right: "-0.130496"
      cause: in the second derivative in beta1 the product terms need a minus sign, and the
        failures' terms repeat the successes'
  - claim: j-x
    place: (3.12)
    statement: J_x. Here and below, x = 0.5 and y = 1.2, and J_n is J(x, y; n).
    measure: integral_formulas.identity
    with: {name: J_x, x: 0.5, y: 1.2}
    printed: formula
  - claim: j-y
    place: (3.12)
    statement: J_y.
    measure: integral_formulas.identity
    with: {name: J_y, x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "0.0207964"
      cause: J_y is -(y/2)(J_1 - 2 J_2); the brackets are missing
  - claim: j-xx
    place: (3.12)
    statement: J_xx.
    measure: integral_formulas.identity
    with: {name: J_xx, x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "0.0346607"
      cause: J_xx is -J_1 + 2 J_2; a sign is wrong
  - claim: j-yx
    place: (3.12)
    statement: J_yx.
    measure: integral_formulas.identity
    with: {name: J_yx, x: 0.5, y: 1.2}
    printed: formula
  - claim: j-xy
    place: (3.12)
    statement: J_xy, written another way.
    measure: integral_formulas.identity
    with: {name: J_xy, x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "0.0375338"
      cause: J_xy lacks the term 2y J_2
  - claim: j-yy
    place: (3.12)
    statement: J_yy.
    measure: integral_formulas.identity
    with: {name: J_yy, x: 0.5, y: 1.2}
    printed: formula
  - claim: j1-y
    place: (3.12)
    statement: The derivative of J_1 in y.
    measure: integral_formulas.identity
    with: {name: J1_y, x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "-0.0375338"
      cause: the derivative of J_1 in y lacks the term -2y J_2
  - claim: j2-y
    place: (3.12)
    statement: The derivative of J_2 in y.
    measure: integral_formulas.identity
    with: {name: J2_y, x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "-0.0304969"
      cause: the derivative of J_2 in y lacks the term -6y J_3
  - claim: i2-xx
    place: (3.12)
    statement: I_xx for n = 2.
    measure: integral_formulas.identity
    with: {name: I2_xx, x: 0.5, y: 1.2}
    printed: formula
  - claim: i3-xx
    place: (3.12)
    statement: I_xx for n = 3.
    measure: integral_formulas.identity
    with: {name: I3_xx, x: 0.5, y: 1.2}
    printed: formula
    erratum:
      right: "0.0726752"
      cause: the form given for I_xx with n = 3 holds at x + y^2, not at x + y^2 / 2
  - claim: overlaid
    place: Sec. 5.1
    statement: The logits given w and given x almost coincide, which we read as within 0.1. Largest
      gap for w from 0 to 4 at sigma = 0.3.
    measure: integral_accuracy.logit_gap
    with: {eta: 0..4 by 0.1, tau: 0.3}
    printed: "< 0.1"
  - claim: more-nodes
    place: Sec. 5.2
    statement: Accuracy rises through 10, 16 and 20 nodes to Crouch-Spiegelman's. At the table's y.
    measure: integral_accuracy.errors_fall
    with: {methods: "gauss-hermite:10, gauss-hermite:16, gauss-hermite:20, crouch-spiegelman", tau: 0.8}
    printed: "yes"
  - claim: node
    place: App. C
    statement: The second positive node of the 20-point rule, in the R code.
    measure: integral_accuracy.hermite_node
    with: {n: 20, i: 2}
    printed: "0.7374737258454"
    erratum:
      right: "0.7374737285454"
      cause: two digits of the node are swapped; Appendix B has it right
  - claim: hermite-error
    place: Table 5.1
    statement: The 20-point rule's error at the second point, as its row less the Crouch-Spiegelman
      row.
    measure: integral_accuracy.hermite_error
    with: {eta: 1.3766027, tau: 0.8, n: 20}
    printed: "7.129e-11"
    erratum:
      right: "5e-13"
      cause: nearly all of the 20-point rule's apparent error comes from a mistyped node
  - claim: node-effect
    place: Table 5.1
    statement: That same difference, if we use the mistyped node too.
    measure: integral_accuracy.hermite_error
    with: {eta: 1.3766027, tau: 0.8, n: 20, with_node: 0.7374737258454}
    printed: "7.129e-11"
    close: {within: 1.0e-13, reason: the thesis's nodes and weights have 13 digits}
  - claim: true-row
    place: Table 5.1
    statement: The true value less the Crouch-Spiegelman value, at the second point.
    measure: integral_accuracy.largest_gap
    with: {methods: [reference, crouch-spiegelman], eta: 1.3766027, tau: 0.8}
    printed: "3.31e-13"
    erratum:
      right: "< 1e-15"
      cause: the thesis's true values are 2e-13 to 3e-13 too high; their source is not given
  - claim: speed
    place: Sec. 5.2
    statement: Crouch-Spiegelman takes 0.11 s to the 20-point rule's 0.49 s. Ours is the ratio of
      the terms that they sum.
    measure: integral_accuracy.node_ratio
    with: {tau: 0.8, n: 20}
    printed: "0.22"
    uncheckable: {reason: a timing of compiled Fortran against loops in R; see the benchmarks}
  - claim: same-fits
    place: Sec. 5.3
    statement: The two methods give almost the same estimates, which we read as within 1e-5 standard
      errors. Largest shift in 20 samples.
    measure: berkson_fits.largest_shift
    with:
      design: {n: 500, error_sd: 0.8}
      methods: gauss-hermite
      beside: crouch-spiegelman
      reps: 20
    printed: "< 1e-5"
  - claim: more-error
    place: Sec. 5.3
    statement: A larger error makes the estimates less precise. The slope's large-sample variance at
      sigma = 0.8 over that at 0.3.
    measure: berkson_fits.variance_ratio
    with: {design: {n: 1000, error_sd: 0.8}, beside_sd: 0.3}
    printed: "> 1"
  - claim: squared-bias
    place: Table 5.2
    statement: The squared bias of beta0 at sigma = 0.3. From 200 samples.
    measure: berkson_fits.squared_bias
    with: {design: {n: 500, error_sd: 0.3}, reps: 200}
    printed: "-0.01768"
    erratum:
      right: "< 0.005"
      cause: the rows labelled as squared biases in Tables 5.2 and 5.3 hold the plain bias
