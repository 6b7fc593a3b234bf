"""`lnrepro check`: any printed table, paired with the user's results."""
