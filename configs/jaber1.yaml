paper: jaber
title: The success probabilities of the six designs (Table 1)

command: design
designs:
  i: {x: 0..4, beta: [-2.0, 0.4]}
  ii: {x: 0..4, beta: [-1.0, 0.5]}
  iii: {x: 0..4, beta: [0.5, 0.5]}
  iv: {x: 0..9, beta: [-2.0, 0.2]}
  v: {x: 0..9, beta: [-0.4, 0.2]}
  vi: {x: 0..9, beta: [0.5, 0.2]}  # Table 1 prints -0.5; see jaber-claims

quantities: p
layout:
  rows: [i]
  columns: [quantity, config]

printed: |
  i,    p/i,  p/ii, p/iii,  p/iv,   p/v,  p/vi
  1,  0.119, 0.269, 0.623, 0.119, 0.401, 0.623
  2,  0.168, 0.378, 0.731, 0.142, 0.450, 0.668
  3,  0.232, 0.500, 0.818, 0.168, 0.500, 0.711
  4,  0.310, 0.623, 0.881, 0.198, 0.550, 0.750
  5,  0.401, 0.731, 0.924, 0.231, 0.591, 0.785
  6,       ,      ,      , 0.269, 0.646, 0.818
  7,       ,      ,      , 0.310, 0.690, 0.846
  8,       ,      ,      , 0.354, 0.731, 0.870
  9,       ,      ,      , 0.401, 0.769, 0.891
  10,      ,      ,      , 0.450, 0.802, 0.908

errata:
  - where: {config: v, i: 5}
    right: "0.599"
    cause: a wrong last digit
    source: either
    consequence: low

notes:
  - Design vi has the intercept 0.5 here. The table prints -0.5, but its probabilities need 0.5.
