paper: zhao
title: Error blurs the straight line between logit and predictor (section 5.1)

command: berkson-sample
n: 1000
error_sd: [0.4472136, 1]  # variances of 0.2 and 1
seed: 1
logits: "true"

# Logits near 0 are differences of larger numbers.
tolerance: {absolute: 1.0e-14}

figure:
  x: predictor
  y: logit
  series: against
  panels: error_sd
  style: points
  styles: {x: line}
  math: true
  y_label: true logit
  labels:
    w: against the recorded $w$
    x: against the true $x$
    error_sd = 0.4472136: error variance 0.2
    error_sd = 1: error variance 1

notes:
  - The scan has no picture, so this follows the text, on a new sample.
