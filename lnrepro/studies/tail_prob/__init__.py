"""`lnrepro tail-prob`: tail probabilities and intervals for any scalar model."""

from lnrepro.studies.study import Study
from lnrepro.studies.tail_prob.rows import run
from lnrepro.studies.tail_prob.spec import TailProbSpec

STUDY = Study(
    TailProbSpec,
    run,
    (
        "lnrepro tail-prob --log-density 'log(theta) - theta*y' --y0 1 --y 1.2 --theta 1",
        "lnrepro tail-prob --model cauchy --y0 1.32 --theta 0 --tail two-sided",
        "lnrepro tail-prob --model exponential --constants n=5 --y0 0.8 --explain",
        "lnrepro tail-prob afw41",
    ),
    plots=True,
)
