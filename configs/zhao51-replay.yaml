paper: zhao
title: Table 5.1 as the thesis computed it, with its own inputs and slips

command: integral
# The thesis prints x to 7 decimals. These -x solve its Crouch-Spiegelman row, and round to those.
eta: [0.3993072910234325, 1.376602675765752, 3.577793646603821]
tau: 0.8
method: crouch-spiegelman
rules:
  10 points:  # Appendix B, at the printed x
    eta_decimals: 7
    nodes: [0.342901327223705, 1.036610829789514, 1.756683649299882, 2.532731674232790,
      3.436159118837738]
    weights: [6.108626337353e-1, 2.401386110823e-1, 3.387439445548e-2, 1.343645746781e-3,
      7.640432855233e-6]
  16 points:  # the same; the fourth weight is mended, where the scan has ...3851
    eta_decimals: 7
    nodes: [0.27348104613815, 0.82295144914466, 1.38025853919888, 1.95178799091625,
      2.54620215784748, 3.17699916197996, 3.86944790486012, 4.68873893930582]
    weights: [5.079294790166e-1, 2.806474585285e-1, 8.381004139899e-2, 1.288031153551e-2,
      9.322840086242e-4, 2.711860092538e-5, 2.320980844865e-7, 2.654807474011e-10]
  20 points:  # Appendix C, whose second node should end in 285454
    nodes: [0.2453407083009, 0.7374737258454, 1.2340762153953, 1.7385377121166, 2.2549740020893,
      2.7888060584281, 3.3478545673832, 3.9447640401156, 4.6036824495507, 5.3874808900112]
    weights: [4.622436696006e-1, 2.866755053628e-1, 1.090172060200e-1, 2.481052088746e-2,
      3.243773342238e-3, 2.283386360163e-4, 7.802556478532e-6, 1.086069370769e-7,
      4.399340992273e-10, 2.229393645534e-13]
  true values:  # R's integrate() at its default tolerance, 2^-13
    quadpack: 1.220703125e-4

# The errors are differences of two probabilities, so they carry their rounding.
tolerance: {relative: 1.0e-15, absolute: 2.0e-15}

layout:
  rows: [tau, method]
  columns: [eta]
  labels: {crouch-spiegelman: C-S}

printed: |
  tau,            method, 0.3993072910234325, 1.376602675765752, 3.577793646603821
  0.8,         10 points,  0.586658540925351, 0.771806831635967, 0.964017922924520
  0.8,         16 points,  0.586658566350867, 0.771806830493563, 0.964017923148684
  0.8,         20 points,  0.586658564500420, 0.771806826731734, 0.964017924744031
  0.8, crouch-spiegelman,  0.586658564469190, 0.771806826660444, 0.964017924721894
  0.8,       true values,  0.586658564469532, 0.771806826660775, 0.964017924722125

uncheckable:
  - where: {method: crouch-spiegelman}
    reason: the unrounded x was recovered from this row, so it agrees by construction

repeats:
  - reason: zhao51 counts them. Here each unmarked cell matches to all 15 decimals.

notes:
  - The 10- and 16-point rows used the printed x and Appendix B. The others used x unrounded, and
    the 20-point row has Appendix C's mistyped node. The true values are what R's integrate() gives
    at its default tolerance, and are 2e-13 to 3e-13 too high.
