"""Z, the sum of n standard logistic variables (George and Mudholkar, 1977).

Z is symmetric, so each method gives only the upper tail and the density at z >= 0.
"""
