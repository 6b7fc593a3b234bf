paper: zhao
title: The logit given w lies near the logit given x (section 5.1)

command: berkson-sample
n: 500
error_sd: [0.3, 0.8]
seed: 1
logits: modelled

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
  labels:
    w: logit $P(y = 1 \mid w)$ against $w$
    x: logit $P(y = 1 \mid x)$ against $x$
    error_sd = 0.3: error s.d. 0.3
    error_sd = 0.8: error s.d. 0.8

notes:
  - The scan has no picture, so this follows the text and Appendix C (n = 500, s.d. 0.3), on a new
    sample. With the thesis's other s.d., 0.8, the two lines part.
