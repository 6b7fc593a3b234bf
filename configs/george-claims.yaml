paper: george
title: The numbers, formulas and statements of the text

command: claims

# Some values are small differences of probabilities.
tolerance: {absolute: 1.0e-14}

claims:
  - claim: mean
    kind: formula
    place: (1.1)
    statement: The mean of the logistic law, at alpha = 1, beta = 2.
    formula: '\text{mean} = \alpha'
    measure: convolution.logistic_moment
    with: {alpha: 1, beta: 2, moment: mean}
    erratum:
      corrected: '\text{mean} = -\alpha / \beta'
      right: "-0.5000000"
      <<: &moments
        cause: the moments are those of the argument (x - alpha) / beta, but (1.1) has alpha + beta x
        source: paper
        slip: moments
        consequence: medium

  - claim: sd
    kind: formula
    place: (1.1)
    statement: Its standard deviation there.
    formula: '\text{s.d.} = \beta \pi / \sqrt{3}'
    measure: convolution.logistic_moment
    with: {alpha: 1, beta: 2, moment: sd}
    erratum: {corrected: '\text{s.d.} = \pi / (\beta \sqrt{3})', right: "0.9068997", <<: *moments}

  - claim: goel-series
    kind: formula
    place: (2.3)
    statement: Goel's series for the d.f., at n = 3, x = 1, with 1,000 terms.
    formula: '\sum_m \frac{(m+n-1)!}{m!} \operatorname{Re}((c + id)^n)'
    measure: convolution.goel_formula
    with: {n: 3, x: 1, terms: 1000}
    erratum:
      corrected: '\sum_m \frac{(m+n-1)!}{m!} \operatorname{Im}((c + id)^n)'
      right: "0.8486"
      cause: with Re the series diverges; with Im it is the d.f. of the standardized sum, once
        the slash that the scan lost from d is restored
      source: either
      consequence: medium

  - claim: expansion-even
    kind: formula
    place: (2.5)
    statement: Partial fractions of the characteristic function for even n, at n = 4, s = 0.5.
    formula: '\sum_k \sum_p A_{n-1,p} / (is + k)^{n-p}'
    measure: convolution.partial_fractions
    with: {n: 4, s: 0.5}
    erratum:
      corrected: '\sum_k \sum_p A_{n,p} / (is + k)^{n-p}'
      right: "0.2170638"
      <<: &index
        cause: the index is n - 1 in both expansions, and rightly n everywhere after them
        source: paper
        slip: expansion-index
        consequence: low

  - claim: expansion-odd
    kind: formula
    place: (2.6)
    statement: The same for odd n, at n = 3.
    formula: '\sum_k \sum_p (-1)^k A_{n-1,p} / (is + k)^{n-p}'
    measure: convolution.partial_fractions
    with: {n: 3, s: 0.5}
    erratum:
      {corrected: '\sum_k \sum_p (-1)^k A_{n,p} / (is + k)^{n-p}', right: "0.3180098", <<: *index}

  - claim: power-series
    kind: formula
    place: Sec. 2
    statement: The sum of k^(p+r) exp(-kx) in finite form, at p + r = 2, x = 1.
    formula: '\sum_{m=1}^{p+r} s_{p+r,m} (m-1)! \left(\frac{e^{-x}}{1 - e^{-x}}\right)^m'
    measure: convolution.power_series
    with: {j: 2, x: 1}
    erratum:
      corrected: '\sum_{m=1}^{p+r+1} s_{p+r+1,m} (m-1)! \left(\frac{e^{-x}}{1 - e^{-x}}\right)^m'
      right: "1.992295"
      cause: the index and the limit both lack the 1 that they have in (2.24)
      source: paper
      consequence: low

  - claim: stirling
    kind: formula
    place: (2.22)
    statement: The Stirling numbers as an alternating sum, at S(4, 2).
    formula: 's_{p+r,m} = \frac{1}{(p+r)!} \sum_{i=0}^m (-1)^i \binom{m}{i} (m-i)^{p+r}'
    measure: convolution.stirling_number
    with: {j: 4, m: 2}
    erratum:
      corrected: 's_{p+r,m} = \frac{1}{m!} \sum_{i=0}^m (-1)^i \binom{m}{i} (m-i)^{p+r}'
      right: "7"
      cause: the wrong factorial, so Theorem 2.1 fails if its Stirling numbers are taken from here
      source: paper
      consequence: high

  - claim: theorem-even
    kind: formula
    place: (2.23)
    statement: The upper tail for even n, with the true Stirling numbers, at n = 2, x = 2.
    formula: '\sum_{k=1}^{n-p-1} \cdots \frac{e^{-kx}}{(1 + e^{-x})^k}'
    measure: convolution.theorem
    with: {n: 2, x: 2}
    erratum:
      corrected: '\sum_{k=1}^{p+r+1} \cdots \frac{e^{-kx}}{(1 - e^{-x})^k}'
      right: "0.205513"
      cause: a plus for a minus, and a misplaced limit, so the theorem gives wrong tails for even n
      source: either
      consequence: high

  - claim: theorem-odd
    kind: formula
    place: (2.24)
    statement: The same for odd n, at n = 3, x = 1.
    measure: convolution.theorem
    with: {n: 3, x: 1}

  - claim: edgeworth
    kind: formula
    place: (3.3)
    statement: The Edgeworth correction is divided by 20k, at k = 3.
    measure: convolution.kurtosis_formula
    with: {n: 3, of: edgeworth}

  - claim: df
    kind: formula
    place: (3.5)
    statement: Equal kurtosis gives t 5k + 4 degrees of freedom, at k = 10.
    measure: convolution.kurtosis_formula
    with: {n: 10, of: t}

  - claim: t-formula
    kind: formula
    place: (3.7)
    statement: The t approximation that follows from (3.6), at k = 3, z = 1.
    formula: 'P\{t_{5k+4} \le z / \frac{5k+4}{5k+2}\}'
    measure: convolution.t_formula
    with: {n: 3, x: 1}
    erratum:
      corrected: 'P\{t_{5k+4} \le z \sqrt{\frac{5k+4}{5k+2}}\}'
      right: "0.8482"
      cause: the slash is a broken root sign; Table 1's t column has the right form
      source: scan
      consequence: low

  - claim: t-error-2
    kind: number
    place: Sec. 4
    statement: The largest error of the t approximation at k = 2.
    measure: convolution.max_error
    with: {n: 2, method: t}
    printed: "0.005"
    erratum:
      right: "0.00156"
      cause: probably 0.0015 with a digit dropped, cut short as the next figure is
      source: either
      consequence: low

  - claim: t-error-3
    kind: number
    place: Sec. 4
    statement: The same at k = 3.
    measure: convolution.max_error
    with: {n: 3, method: t}
    printed: "0.0007"

  - claim: goel-slow
    kind: statement
    place: (2.3)
    statement: Goel's series converges slowly.
    reading: Its least error after 1,000 terms, for n = 2 to 10 at three x.
    holds_if: "> 5e-5"
    measure: convolution.goel_error
    over: {n: 2..10, x: [0.5, 1, 2]}
    take: least
    with: {terms: 1000}

  - claim: t-close
    kind: statement
    place: Abstract
    statement: Student's t is a very close approximation.
    reading: Its largest error for k = 2 to 10.
    holds_if: "< 0.01"
    measure: convolution.max_error
    over: &sizes {n: 2..10}
    with: {method: t}

  - claim: t-vs-normal
    kind: statement
    place: Sec. 3
    statement: t may improve on the normal.
    reading: The worst ratio of their largest errors, for k = 2 to 10.
    holds_if: "< 1"
    measure: convolution.max_error_ratio
    over: *sizes
    with: {method: t, against: normal}

  - claim: t-vs-edgeworth
    kind: statement
    place: Sec. 3
    statement: t may improve on Edgeworth's series.
    reading: The worst ratio of their largest errors, for k = 2 to 10.
    holds_if: "< 1"
    measure: convolution.max_error_ratio
    over: *sizes
    with: {method: t, against: edgeworth}
    fails:
      right: "1.07"
      cause: the paper only says that it may, and it does at the k = 2 and 3 shown there; from k = 4
        on, the series is slightly the better
      source: paper
      consequence: low

  - claim: t-error-10
    kind: statement
    place: Sec. 4
    statement: The authors believe that at k = 10 it is good to about seven decimals.
    reading: Its largest error.
    holds_if: "< 1e-6"
    measure: convolution.max_error
    with: {n: 10, method: t}
    fails:
      right: "8.1e-5"
      cause: the error falls only as 1 / k^2, and leaves about four decimals
      source: paper
      consequence: high

card:
  about: The sum of n logistic variables has a distribution function in finite form. Student's t with
    5n + 4 degrees of freedom comes very close to it, and closer than the normal does.
  findings:
    - says: Theorem 2.1 gives the distribution function in finite form.
      rests_on: [theorem-even, theorem-odd, stirling]
    - says: Table 1 gives it for n = 3, with the errors of three approximations.
      rests_on: george1
    - says: t is very close, and better than the normal. Its largest error for n = 2 to 10 is {t-close}.
      rests_on: [t-close, t-vs-normal]
    - says: At n = 10, t should be good to about seven decimals. Its largest error is {t-error-10}.
      rests_on: t-error-10
