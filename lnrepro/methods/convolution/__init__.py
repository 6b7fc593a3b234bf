"""Z, a sum of standard logistic variables (George and Mudholkar, 1977), or a weighted one.

Z is symmetric, so each method gives only the upper tail and the density at z >= 0.
"""
