# Made-up one-sided p-values from five independent studies of one question.
title: Five p-values, combined by the sum of their logits

command: convolution
data: pooled-p.csv
p_values: p
