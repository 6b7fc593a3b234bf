paper: jaber
title: Tables 3 to 14 tested together, since they share their samples

command: joint
tables: [jaber3, jaber4, jaber5, jaber6, jaber7, jaber8,
         jaber9, jaber10, jaber11, jaber12, jaber13, jaber14]

# The least that accuses at most 1% of 1,000 fresh papers; the note gives the command.
threshold: 5.1
papers: 5

# Its numbers come from inverting covariances, which magnifies their last bits.
tolerance: {relative: 1.0e-7}

notes:
  - The threshold comes from 1,000 other fresh papers (lnrepro joint jaber-joint --papers 1000
    --seed 2). It accused 0.9% of them, and missed 41% of the slips of 0.005 and 8.5% of those of
    0.01.
