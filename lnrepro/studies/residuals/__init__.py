"""`residuals`, `design` and the simulation of outlier tests, with their measures."""
