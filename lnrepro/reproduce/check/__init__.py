"""`lnrepro check`: a printed table paired with the user's results. Start at `command`.

The words used here:

entry     one printed number or word (`table_cells`)
axis      a level of headings, a stub column, a line of the header, or the place within a cell;
          an entry has one label on each
result    one value in the user's files, whose position is its row and column (`result_cells`)
quantity  the name of a result's column
address   the values of some keys, and perhaps the quantity; a full one picks out a result

An entry gets its address from its labels (`by_names`), from the user's `pairs` (`pairing`), and
lastly from guesses that its value suggests (`search`) and that pass a test (`evidence`).
"""
