paper: zhao
title: J(x, y; 0) by Gauss-Hermite and by Crouch-Spiegelman (Table 5.1)

command: integral
# J(x, y; 0) = G(-x, y / sqrt 2), and the printed y = 1.131371 is 0.8 sqrt 2.
eta: [0.3993073, 1.3766027, 3.5777936]
tau: 0.8
method: ["gauss-hermite:10", "gauss-hermite:16", "gauss-hermite:20", crouch-spiegelman, reference]

# The errors are differences of two probabilities, so they carry their rounding.
tolerance: {relative: 1.0e-12, absolute: 2.0e-15}

layout:
  rows: [tau, method]
  columns: [eta]
  decimals: true

printed: |
  tau,            method,         0.3993073,         1.3766027,         3.5777936
  0.8,  gauss-hermite:10, 0.586658540925351, 0.771806831635967, 0.964017922924520
  0.8,  gauss-hermite:16, 0.586658566350867, 0.771806830493563, 0.964017923148684
  0.8,  gauss-hermite:20, 0.586658564500420, 0.771806826731734, 0.964017924744031
  0.8, crouch-spiegelman, 0.586658564469190, 0.771806826660444, 0.964017924721894
  0.8,         reference, 0.586658564469532, 0.771806826660775, 0.964017924722125

close:
  # The four largest weights may each be off by 5e-13, and the sum is divided by sqrt(pi).
  - where: {method: ["gauss-hermite:10", "gauss-hermite:16"]}
    within: 1.0e-12
    reason: the weights in Appendix B have 12 significant digits
  # Half a unit in the 7th decimal, times G's largest slope, 1/4.
  - where: {method: ["gauss-hermite:20", crouch-spiegelman, reference]}
    within: 1.25e-8
    reason: these rows used x before it was rounded to the 7 printed decimals

notes:
  - The thesis's row of true values is compared with our reference. zhao-claims looks at the
    differences between rows, which do not depend on the rounding of x, and at the times.
