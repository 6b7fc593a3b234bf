paper: george
title: The errors of three approximations to the standardized sum (Figure 1)

command: convolution
n: 2
x: 0..4 by 0.02
standardized: true
method: [normal, edgeworth, t]

figure:
  x: x
  y: error
  series: method
  math: true
  x_label: $x$
  y_label: $F_2^*(x)$ minus the approximation
  labels: {normal: Normal, edgeworth: Edgeworth, t: Student's $t$}
  styles: {normal: dotted, edgeworth: dashed}

notes:
  - The scan has no picture, so this follows the text's description in Section 4, with the errors
    signed as in Table 1. The paper's k is n here.

# The errors are differences of probabilities, each rounded near 1e-16.
tolerance: {absolute: 1e-13}
