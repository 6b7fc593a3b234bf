"""Tail probabilities and intervals by higher-order asymptotics.

`scalar` has those of Andrews, Fraser and Wong, for one variable and one parameter: start at
`scalar/model.py`. `sample` has Fraser, Reid and Wu's r*, with nuisance parameters and ancillary
directions: start at `sample/inference.py`. The other files serve both.
"""

from lnrepro.methods.tails.scalar.model import ScalarModel

__all__ = ["ScalarModel"]
