paper: afw
title: Statements in the text of Andrews, Fraser and Wong

command: claims
layout: {rows: [claim, place, statement]}

# Several values are rounding noise, or powers read from differences of near-equal probabilities.
tolerance: {relative: 1.0e-6, absolute: 1.0e-12}

claims:
  - claim: integrals
    place: (1.3)
    statement: Four partial moments of the normal. Largest gap from quadrature; the bound is ours.
    measure: tails.moment_gap
    with: {z: 0.7, theta: -0.4}
    printed: < 1e-12

  - claim: integral-exp
    place: (3.3)
    statement: It is the integral of (3.1), to n^(-3/2). Power of 1/n in the gap.
    measure: tails.integration_order
    with: {form: exponential, <<: &point {x: 0.6, parameter: -0.3, coefficients: [0.5, 2, 1], n: 1e4}}
    printed: 1.5

  - claim: integral-loc
    place: (3.12)
    statement: It is the integral of (3.7), to n^(-3/2). Power of 1/n in the gap.
    measure: tails.integration_order
    with: {form: location, <<: *point}
    printed: 1.5

  - claim: order-3.4
    place: (3.4)
    statement: The error is O(n^(-3/2)). Its power of 1/n for y ~ N(theta, (1 + theta^2)/n).
    measure: tails.error_order
    with:
      method: exponential
      <<: &curved
        log_density: log(n/(2*pi*(1 + theta^2)))/2 - n*(y - theta)^2/(2*(1 + theta^2))
        cdf: Phi(sqrt(n/(1 + theta^2))*(y - theta))
        y0: 0.7
        n: 1e4
        y: -1..1 by 0.5
        theta: -1..1 by 0.5
    printed: 1.5

  - claim: order-3.3
    place: (3.3)
    statement: The same.
    measure: tails.error_order
    with: {method: exponential-series, <<: *curved}
    printed: 1.5

  - claim: order-3.12
    place: (3.12)
    statement: The same.
    measure: tails.error_order
    with: {method: location-series, <<: *curved}
    printed: 1.5

  - claim: order-3.13
    place: (3.13)
    statement: The same.
    measure: tails.error_order
    with: {method: location, <<: *curved}
    printed: 1.5

  - claim: p-value-3.6
    place: (3.6)
    statement: At y0 the tangent exponential model, with no gamma, keeps that order.
    measure: tails.error_order
    with: {<<: *curved, method: tangent-exponential, y: 0}
    printed: 1.5

  - claim: p-value-3.15
    place: (3.15)
    statement: At y0 the tangent location model, with no gamma, keeps that order.
    measure: tails.error_order
    with: {<<: *curved, method: tangent-location, y: 0}
    printed: 1.5

  - claim: order-1.2
    place: (1.2)
    statement: The error is O(n^(-3/2)). Its power of 1/n for a gamma density of shape n.
    measure: tails.error_order
    with:
      method: parameter-free
      log_density: exponential
      y0: 1
      n: 1e4
      y: -1..1 by 0.5
      theta: 0
    printed: 1.5

  - claim: limit-rstar
    place: Sec. 3.2
    statement: (3.6) fills the singularity of r* at the estimate. Their gap; the bound is ours.
    measure: tails.gap_at_maximum
    with: {model: gamma, y0: 2, method: exponential, against: rstar}
    printed: < 1e-12

  - claim: limit-lr
    place: Sec. 3.2
    statement: So does (3.5) for Lugannani-Rice.
    measure: tails.gap_at_maximum
    with: {model: gamma, y0: 2, method: exponential-series, against: lugannani-rice}
    printed: < 1e-12

  - claim: 4.1-theta
    place: Ex. 4.1
    statement: The factor that standardizes theta.
    measure: tails.scale
    with: {model: exponential, y0: 1, of: theta}
    printed: -1

  - claim: 4.1-y
    place: Ex. 4.1
    statement: The factor that standardizes y.
    measure: tails.scale
    with: {model: exponential, y0: 1, of: y}
    printed: 1

  - claim: 4.1-exp-x
    place: Ex. 4.1
    statement: The exponential form's cubic for x.
    measure: tails.change
    with: {model: exponential, y0: 1, form: exponential, of: variable}
    printed: 1 0 0

  - claim: 4.1-exp-phi
    place: Ex. 4.1
    statement: Its cubic for phi.
    measure: tails.change
    with: {model: exponential, y0: 1, form: exponential, of: parameter}
    printed: 1 0 0

  - claim: 4.1-exp-a00
    place: Ex. 4.1
    statement: Its a00.
    measure: tails.constant
    with: {model: exponential, y0: 1, form: exponential}
    printed: -1

  - claim: 4.1-exp-top
    place: Ex. 4.1
    statement: The rest of rows 0 and 1 of its array.
    measure: tails.array_rows
    with: {model: exponential, y0: 1, form: exponential, rows: 0..1}
    printed: -1 0 0 0; 0 1 0 0

  - claim: 4.1-exp-rest
    place: Ex. 4.1
    statement: Rows 2 to 4.
    measure: tails.array_rows
    with: {model: exponential, y0: 1, form: exponential, rows: 2..4}
    printed: -1 0 0; -2 0; -6

  - claim: 4.1-loc-x
    place: Ex. 4.1
    statement: The location form's cubic for x.
    measure: tails.change
    with: {model: exponential, y0: 1, form: location, of: variable}
    printed: 1 -1 2

  - claim: 4.1-loc-beta
    place: Ex. 4.1
    statement: Its cubic for beta.
    measure: tails.change
    with: {model: exponential, y0: 1, form: location, of: parameter}
    printed: 1 1 2

  - claim: 4.1-loc-a00
    place: Ex. 4.1
    statement: Its a00.
    measure: tails.constant
    with: {model: exponential, y0: 1, form: location}
    printed: -1

  - claim: 4.1-loc-top
    place: Ex. 4.1
    statement: The rest of rows 0 and 1 of its array.
    measure: tails.array_rows
    with: {model: exponential, y0: 1, form: location, rows: 0..1}
    printed: 0 -1 -1 -1; 0 1 1 1

  - claim: 4.1-loc-rest
    place: Ex. 4.1
    statement: Rows 2 to 4.
    measure: tails.array_rows
    with: {model: exponential, y0: 1, form: location, rows: 2..4}
    printed: -1 -1 -1; 1 1; -1

  - claim: 4.1-as-good
    place: Ex. 4.1
    statement: (3.4) is about as accurate as r*. Ratio of the largest errors in the table; the bound is ours.
    measure: tails.error_ratio
    with: {model: exponential, y0: 1, y: 0.8..1.2 by 0.1, method: exponential, over: rstar}
    printed: < 1.25

  - claim: 4.1-better
    place: Ex. 4.1
    statement: (3.4) is the more accurate over a wide range. Its largest error on 0.2..2 over that of (3.13); the range is ours.
    measure: tails.error_ratio
    with: {model: exponential, y0: 1, y: 0.2..2 by 0.02, method: exponential, over: location}
    printed: < 1

  - claim: 4.1-near
    place: Table 4.1
    statement: Not so close to y0, as the table shows. Its points off y0 where (3.4) is the nearer.
    measure: tails.times_better
    with: {model: exponential, y0: 1, y: [0.8, 0.9, 1.1, 1.2], method: exponential, than: location}
    printed: 0

  - claim: 4.1-breakdown
    place: Ex. 4.1
    statement: Farther out the expansions fail. Error of (3.13) in Figure 1 over that in the table; the bound is ours.
    measure: tails.error_growth
    with: {model: exponential, y0: 1, y: 0..4 by 0.02, near: 0.8..1.2 by 0.1, method: location}
    printed: "> 10"

  - claim: 4.2-theta
    place: Ex. 4.2
    statement: The factor that standardizes theta is sqrt(2).
    measure: tails.scale
    with: {model: cauchy, y0: 1, of: theta}
    printed: 1.41421356

  - claim: 4.2-y
    place: Ex. 4.2
    statement: The factor that standardizes y is sqrt(2).
    measure: tails.scale
    with: {model: cauchy, y0: 1, of: y}
    printed: 1.41421356

  - claim: 4.2-exp-x
    place: Ex. 4.2
    statement: The exponential form's cubic for x.
    measure: tails.change
    with: {model: cauchy, y0: 1, form: exponential, of: variable}
    printed: 1 0 -3

  - claim: 4.2-exp-phi
    place: Ex. 4.2
    statement: Its cubic for phi.
    measure: tails.change
    with: {model: cauchy, y0: 1, form: exponential, of: parameter}
    printed: 1 0 -3

  - claim: 4.2-exp-a00
    place: Ex. 4.2
    statement: Its a00.
    measure: tails.constant
    with: {model: cauchy, y0: 1, form: exponential}
    printed: -0.3466
    erratum:
      right: -1.4913
      cause: the printed -0.3466 is -log(2)/2, which leaves out the factor 1/pi of the Cauchy density

  - claim: 4.2-exp-top
    place: Ex. 4.2
    statement: The rest of rows 0 and 1 of its array.
    measure: tails.array_rows
    with: {model: cauchy, y0: 1, form: exponential, rows: 0..1}
    printed: 0 2 0 -9; 0 1 0 0

  - claim: 4.2-exp-rest
    place: Ex. 4.2
    statement: Rows 2 to 4.
    measure: tails.array_rows
    with: {model: cauchy, y0: 1, form: exponential, rows: 2..4}
    printed: -1 0 3; 0 0; -9

  - claim: 4.2-loc-x
    place: Ex. 4.2
    statement: The location form's cubic for x.
    measure: tails.change
    with: {model: cauchy, y0: 1, form: location, of: variable}
    printed: 1 0 0

  - claim: 4.2-loc-beta
    place: Ex. 4.2
    statement: Its cubic for beta.
    measure: tails.change
    with: {model: cauchy, y0: 1, form: location, of: parameter}
    printed: 1 0 -2
    erratum:
      right: 1 0 0
      cause: the Cauchy is a location model already, so beta has no cubic term; the paper's own array and Table 4.2 have none

  - claim: 4.2-loc-a00
    place: Ex. 4.2
    statement: Its a00.
    measure: tails.constant
    with: {model: cauchy, y0: 1, form: location}
    printed: -0.3466
    erratum:
      right: -1.4913
      cause: the printed -0.3466 is -log(2)/2, which leaves out the factor 1/pi of the Cauchy density

  - claim: 4.2-loc-top
    place: Ex. 4.2
    statement: The rest of rows 0 and 1 of its array.
    measure: tails.array_rows
    with: {model: cauchy, y0: 1, form: location, rows: 0..1}
    printed: 0 -1 0 3; 0 1 0 -3

  - claim: 4.2-loc-rest
    place: Ex. 4.2
    statement: Rows 2 to 4.
    measure: tails.array_rows
    with: {model: cauchy, y0: 1, form: location, rows: 2..4}
    printed: -1 0 3; 0 -3; 3

  - claim: 4.2-as-good
    place: Ex. 4.2
    statement: (3.4) is about as accurate as r*. Ratio of the largest errors in the table; the bound is ours.
    measure: tails.error_ratio
    with: {model: cauchy, y0: 1, y: 0.8..1.2 by 0.1, method: exponential, over: rstar}
    printed: < 1.25

  - claim: 4.2-better
    place: Ex. 4.2
    statement: (3.13) is the more accurate over a wide range. Its largest error on 0.5..1.5 over that of (3.4); the range is ours.
    measure: tails.error_ratio
    with: {model: cauchy, y0: 1, y: 0.5..1.5 by 0.02, method: location, over: exponential}
    printed: < 1

  - claim: 4.2-breakdown
    place: Ex. 4.2
    statement: Farther out the expansions fail. Error of (3.13) in Figure 2 over that in the table; the bound is ours.
    measure: tails.error_growth
    with: {model: cauchy, y0: 1, y: -1..3 by 0.02, near: 0.8..1.2 by 0.1, method: location}
    printed: "> 10"

notes:
  - A cubic is given by its coefficients of t, t^2/2 and t^3/6, in the standardized variable.
