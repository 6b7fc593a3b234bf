paper: monahan
title: The error of each mixture has 2k extrema of equal size (Figure 1)

command: remes
k: 1..8
t: 0..24 by 0.05

figure:
  x: t
  y: stacked
  series: k
  y_label: D_k(t) / D*_k + 2k - 1

notes:
  - The scan has no picture, so this follows equation (4.2) and the caption.
