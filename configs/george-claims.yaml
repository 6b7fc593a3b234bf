paper: george
title: The statements and formulas of the text

command: claims
layout:
  rows: [claim, place, statement]

claims:
  - claim: mean
    place: (1.1)
    statement: The logistic law has mean alpha. At alpha = 1, beta = 2.
    measure: logistic_sum.logistic_moment
    with: {alpha: 1, beta: 2, moment: mean}
    printed: formula
    erratum:
      right: "-0.5000000"
      cause: the mean of (1.1) is -alpha / beta; the text fits the argument (x - alpha) / beta

  - claim: sd
    place: (1.1)
    statement: Its standard deviation is beta pi / sqrt(3). At beta = 2.
    measure: logistic_sum.logistic_moment
    with: {alpha: 1, beta: 2, moment: sd}
    printed: formula
    erratum:
      right: "0.9068997"
      cause: for (1.1) it is pi / (beta sqrt(3)); the text fits the argument (x - alpha) / beta

  - claim: goel-series
    place: (2.3)
    statement: Goel's series gives the d.f. At n = 3, x = 1, with 1,000 terms as printed.
    measure: logistic_sum.goel_formula
    with: {n: 3, x: 1, terms: 1000}
    printed: formula
    erratum:
      right: "0.8486"
      cause: Re should be Im, or the series diverges; it is then the d.f. of the standardized sum

  - claim: goel-slow
    place: (2.3)
    statement: It converges slowly, which we read as short of four decimals after 1,000 terms.
      The corrected series' error at n = 3, x = 1.
    measure: logistic_sum.goel_error
    with: {n: 3, x: 1, terms: 1000}
    printed: "> 5e-5"

  - claim: expansion-even
    place: (2.5)
    statement: Partial fractions give the characteristic function for even n. At n = 4, s = 0.5.
    measure: logistic_sum.partial_fractions
    with: {n: 4, s: 0.5}
    printed: formula
    erratum: {right: "0.2170638", cause: "A(n-1, p) should be A(n, p)"}

  - claim: expansion-odd
    place: (2.6)
    statement: The same for odd n. At n = 3, s = 0.5.
    measure: logistic_sum.partial_fractions
    with: {n: 3, s: 0.5}
    printed: formula
    erratum: {right: "0.3180098", cause: "A(n-1, p) should be A(n, p)"}

  - claim: power-series
    place: Sec. 2
    statement: The sum of k^j exp(-kx) has a finite form in Stirling numbers. At j = 2, x = 1.
    measure: logistic_sum.power_series
    with: {j: 2, x: 1}
    printed: formula
    erratum:
      right: "1.992295"
      cause: the index and the upper limit p + r should be p + r + 1, as in the theorem

  - claim: stirling
    place: (2.22)
    statement: An alternating sum gives the Stirling numbers. S(4, 2).
    measure: logistic_sum.stirling_number
    with: {j: 4, m: 2}
    printed: formula
    erratum: {right: "7", cause: the divisor (p + r)! should be m!}

  - claim: theorem-even
    place: (2.23)
    statement: The upper tail for even n, given the true Stirling numbers. At n = 2, x = 2.
    measure: logistic_sum.theorem
    with: {n: 2, x: 2}
    printed: formula
    erratum:
      right: "0.205513"
      cause: 1 + exp(-x) should be 1 - exp(-x), and k should run to p + r + 1

  - claim: theorem-odd
    place: (2.24)
    statement: The upper tail for odd n, given the true Stirling numbers. At n = 3, x = 1.
    measure: logistic_sum.theorem
    with: {n: 3, x: 1}
    printed: formula

  - claim: edgeworth
    place: (3.3)
    statement: The Edgeworth correction is divided by 20k. 24 / excess kurtosis at k = 3.
    measure: logistic_sum.edgeworth_divisor
    with: {n: 3}
    printed: "60"

  - claim: df-3
    place: (3.5)
    statement: Equal kurtosis gives t 5k + 4 degrees of freedom. At k = 3.
    measure: logistic_sum.matching_degrees_of_freedom
    with: {n: 3}
    printed: "19"

  - claim: df-10
    place: (3.5)
    statement: The same at k = 10.
    measure: logistic_sum.matching_degrees_of_freedom
    with: {n: 10}
    printed: "54"

  - claim: t-formula
    place: (3.7)
    statement: The t approximation that follows from (3.6). At k = 3, z = 1.
    measure: logistic_sum.t_formula
    with: {n: 3, x: 1}
    printed: formula
    erratum:
      right: "0.8482"
      cause: z should be times sqrt((5k+4) / (5k+2)); the slash is probably a broken root sign

  - claim: t-vs-normal
    place: Sec. 3
    statement: t may improve on the normal. The ratio of their largest errors at k = 3.
    measure: logistic_sum.max_error_ratio
    with: {n: 3, method: t, against: normal}
    printed: "< 1"

  - claim: t-vs-edgeworth
    place: Sec. 3
    statement: t may improve on Edgeworth's series. The same ratio at k = 3.
    measure: logistic_sum.max_error_ratio
    with: {n: 3, method: t, against: edgeworth}
    printed: "< 1"

  - claim: t-error-2
    place: Sec. 4
    statement: The largest error of the t approximation at k = 2.
    measure: logistic_sum.max_error
    with: {n: 2, method: t}
    printed: "0.005"
    erratum: {right: "0.00156", cause: "the printed figure fits k = 1, where the error is 0.0048"}

  - claim: t-error-3
    place: Sec. 4
    statement: The same at k = 3.
    measure: logistic_sum.max_error
    with: {n: 3, method: t}
    printed: "0.0007"

  - claim: t-error-10
    place: Sec. 4
    statement: At k = 10 the authors expect about seven decimals, which we read as an error below
      1e-6. The largest error.
    measure: logistic_sum.max_error
    with: {n: 10, method: t}
    printed: "< 1e-6"
    erratum:
      right: "8.1e-5"
      cause: the conjecture does not hold; the t approximation's error falls only as 1 / k^2
