"""The rows of Crouch and Spiegelman's I and J."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from lnrepro.methods.integral.contour import contour_integral
from lnrepro.studies.integral.spec import IntegralSpec
from lnrepro.studies.result import VALUE, Result
from lnrepro.studies.spec import check_grid

_FORMATS = {VALUE: ".15g", "x": ".10g", "y": ".10g", "step": ".3g", "error_bound": ".1e"}


def contour_rows(spec: IntegralSpec, xs: Sequence[float], ys: Sequence[float]) -> Result:
    check_grid(xs, ys, spec.n)
    x, y = (axis.ravel() for axis in np.meshgrid(xs, ys, indexing="ij"))
    answers = [asdict(contour_integral(spec.function, x, y, n)) for n in spec.n]
    columns = {
        "function": [spec.function] * (len(x) * len(spec.n)),
        "x": np.repeat(x, len(spec.n)),
        "y": np.repeat(y, len(spec.n)),
        "n": np.tile(spec.n, len(x)),
    }
    keys = tuple(columns)
    for name in answers[0]:
        if spec.derivatives or not name.startswith("d_"):
            columns[name] = np.column_stack([answer[name] for answer in answers]).ravel()
    return Result(columns, keys, formats=_FORMATS)
