paper: jaber
title: The findings and formulas of Jaber and Al-Sarraf's text

command: claims
layout: {rows: [claim, place, statement]}

claims:
  - claim: I-ml
    place: Sec. 4, I
    statement: Correcting R* for its mean gains little. The largest change of a level from R* to
      R**, ML fit (0.01 is our reading of "very small").
    measure: extreme_residuals.level_change
    with:
      study: &study
        designs: &designs
          i: &first {x: 0..4, beta: [-2.0, 0.4]}
          ii: {x: 0..4, beta: [-1.0, 0.5]}
          iii: {x: 0..4, beta: [0.5, 0.5]}
          iv: {x: 0..9, beta: [-2.0, 0.2]}
          v: {x: 0..9, beta: [-0.4, 0.2]}
          vi: {x: 0..9, beta: [0.5, 0.2]}
        n: [25, 50, 100]
        alpha: [0.10, 0.05, 0.025, 0.01]
        reps: 100000
        seed: 1
      estimator: ml
      between: &correcting [adjusted, corrected]
      take: largest
    printed: "< 0.01"

  - claim: I-mcs
    place: Sec. 4, I
    statement: R** gains little over R*. The largest change of a level, MCS fit.
    measure: extreme_residuals.level_change
    with: {study: *study, estimator: mcs, between: *correcting, take: largest}
    printed: "< 0.01"
    erratum:
      right: "0.038"
      se: 0.002
      cause: &ml-only the finding holds for ML alone; other fits leave residuals with larger means

  - claim: I-wls
    place: Sec. 4, I
    statement: R** gains little over R*. The largest change of a level, WLS fit.
    measure: extreme_residuals.level_change
    with: {study: *study, estimator: wls, between: *correcting, take: largest}
    printed: "< 0.01"
    erratum: {right: "0.039", se: 0.002, cause: *ml-only}

  - claim: I-mwls
    place: Sec. 4, I
    statement: R** gains little over R*. The largest change of a level, MWLS fit, with the bias
      that we derive for it.
    measure: extreme_residuals.level_change
    with: {study: *study, estimator: mwls, between: *correcting, take: largest}
    printed: "< 0.01"
    erratum: {right: "0.085", se: 0.002, cause: *ml-only}

  - claim: II-small
    place: Sec. 4, II
    statement: Adjusting for the variance seldom moves a level much. The mean change from R to R*
      over Tables 3 to 14 (0.01 is our reading).
    measure: extreme_residuals.level_change
    with: {study: *study, estimator: [ml, mcs, wls, mwls], between: [ordinary, adjusted], take: mean}
    printed: "< 0.01"

  - claim: II-gain
    place: Sec. 4, II
    statement: Adjusting helps the two-sided test at small alpha. The mean relative error of the
      level at 0.01 for R, less that for R*.
    measure: extreme_residuals.gain_from_adjusting
    with: {study: *study, alpha: 0.01}
    printed: "> 0"

  - claim: III
    place: Sec. 4, III
    statement: No estimator holds the level best throughout. The largest share of the cells in
      which one is nearest to alpha (a half is our reading).
    measure: extreme_residuals.best_estimators_share
    with: {study: *study}
    printed: "< 0.5"

  - claim: two-sided
    place: Sec. 4
    statement: The two-sided levels are near the nominal ones. Their mean relative error (a quarter
      is our reading of "good").
    measure: extreme_residuals.level_error
    with: {study: *study, extreme: absolute, residual: [ordinary, adjusted]}
    printed: "< 0.25"

  - claim: conjecture
    place: (3.2)
    statement: Pairs of residuals pass r together less often than if independent. The left side
      over the right at the 10% point of R_max, ML fit, in the worst of the 18 designs.
    measure: extreme_residuals.joint_over_independent
    with: {study: *study, alpha: 0.10}
    printed: "< 1"

  - claim: negative
    place: Sec. 3
    statement: The correlations (2.20) are almost all negative. Their share in the six designs (0.9
      is our reading).
    measure: extreme_residuals.negative_pairs
    with: {study: {designs: *designs}}
    printed: "> 0.9"
    erratum:
      right: "0.81"
      cause: an overstatement; residuals at opposite ends of a design are positively correlated

  - claim: ml-means
    place: Sec. 2
    statement: The residuals' means are far nearer 0 under ML than under MCS or WLS. The ratio of
      their average sizes (a half is our reading).
    measure: extreme_residuals.mean_residual_ratio
    with: {study: {designs: *designs, n: 25}}
    printed: "< 0.5"

  - claim: variances
    place: (2.21)
    statement: The variances add up to g - k - 1, in design i.
    measure: extreme_residuals.total_variance
    with: {design: *first}
    printed: "3.0000000"

  - claim: intercept-vi
    place: Table 1
    statement: The intercept of design vi, through the probability that it gives at x = 0.
    measure: extreme_residuals.first_probability
    with: {intercept: 0.5}
    printed: formula
    erratum:
      right: "0.6224593"
      cause: a stray minus sign; the probabilities beside it, and Tables 2 to 14, need +0.5

  - claim: wls-distance
    place: (1.5)
    statement: The distance that WLS minimises, at p = 0.2 and P = 0.3.
    measure: extreme_residuals.logit_distance
    with: {p: 0.2, fitted: 0.3}
    printed: formula
    erratum: {right: "0.0464828", cause: "a capital P in the first logit, which is log(p/q)"}

  - claim: magnitude
    place: (2.25), (2.26)
    statement: The two-sided statistic of the residuals -2, 0.5 and 1.
    measure: extreme_residuals.largest_magnitude
    with: {residuals: [-2, 0.5, 1]}
    printed: formula
    erratum: {right: "2.0", cause: the bars of the absolute value are lost}

  - claim: tail
    place: (3.6)
    statement: The chance that R_max passes 2, with five groups and one predictor.
    measure: extreme_residuals.tail_of_maximum
    with: {design: *first, r: 2}
    printed: formula
    erratum: {right: "0.0245582", cause: the factor g is left out}

  - claim: critical-abs
    place: (3.9)
    statement: The 5% point of the largest absolute residual, in design i.
    measure: extreme_residuals.critical_magnitude
    with: {design: *first, alpha: 0.05}
    printed: formula
    erratum: {right: "1.995229", cause: a stray minus sign}

  - claim: critical-min
    place: (3.11)
    statement: The 5% point of the least adjusted residual, in design i.
    measure: extreme_residuals.critical_minimum
    with: {design: *first, alpha: 0.05}
    printed: formula
    erratum: {right: "-2.326348", cause: the minus sign is left out}

notes:
  - The paper prints no levels for R**. To see them, run
    lnrepro simulate jaber6 --residual adjusted,corrected
