"""Extreme residuals of a grouped logistic regression (Jaber and Al-Sarraf, received 2000).

Many samples are fitted at once: an array has a row for each group and a column for each sample.
"""
