paper: monahan
title: The largest error of each approximation to G (Figure 2)

command: integral-error
tau: [0.01..0.09 by 0.02, 0.1..0.95 by 0.05, 1..5 by 0.1]
method: ["mixture:1", "mixture:2", "mixture:3", "mixture:4", "mixture:5", "mixture:6", "mixture:7",
  "mixture:8", taylor, range-preserving, gauss-hermite]

# Each error is a difference of two probabilities, so it carries their rounding.
tolerance: {absolute: 2.0e-15}

figure:
  x: tau
  y: max_error
  series: method
  math: true
  legend: false
  x_label: $\tau$
  y_label: $\sup_\eta\,|\,\mathrm{error}\,|$
  y_scale: log
  y_limits: [1.0e-14, 2]
  styles: {taylor: dashed, range-preserving: dotted, gauss-hermite: dash-dot}
  labels: {"mixture:1": $k = 1$, "mixture:2": $k = 2$, "mixture:3": $k = 3$, "mixture:4": $k = 4$,
    "mixture:5": $k = 5$, "mixture:6": $k = 6$, "mixture:7": $k = 7$, "mixture:8": $k = 8$,
    taylor: Taylor (5.1) - -, range-preserving: Taylor (5.2) $\cdots$,
    gauss-hermite: Gauss-Hermite}

notes:
  - The scan has no picture, so this follows section 5.1 and the caption. 20-point Gauss-Hermite is exact
    to double precision below tau = 0.5, and falls behind eight terms at tau = 1.13.
