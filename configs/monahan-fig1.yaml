paper: monahan
title: The error of each mixture has 2k extrema of equal size (Figure 1)

command: remes
k: 1..8
t: 0..24 by 0.05

figure:
  x: t
  y: stacked
  series: k
  math: true
  legend: false
  x_label: $t$
  y_label: $D_k(t)\,/\,D_k^* + 2k - 1$
  labels: {k = 1: $k = 1$, k = 2: $k = 2$, k = 3: $k = 3$, k = 4: $k = 4$, k = 5: $k = 5$,
    k = 6: $k = 6$, k = 7: $k = 7$, k = 8: $k = 8$}

notes:
  - The scan has no picture, so this follows equation (4.2) and the caption.
