"""`lnrepro diff`: what changed between two output folders."""
