format_version: 1
id: stored-table
paper: stored
title: A table with every kind of remark
command: remes
k: 1..2
quantities: [p, s]
tolerance: {relative: 1e-12, absolute: 0}
layout: {rows: [k, i], columns: quantity, labels: {p: weight}, decimals: true}
printed: |
  k, i,    p,      s
  1, 1, 1.00, 0.5867
  2, 1, 0.56,  0.771
  2, 2, 0.40,  0.435
errata:
  - {where: {k: 1, quantity: s}, right: 0.5876, cause: swapped digits}
close:
  - {where: {k: 2, i: 1, quantity: s}, within: 0.005, reason: a coarse search}
uncheckable:
  - {where: {i: 2, quantity: p}, reason: illegible}
notes: [Made up.]
