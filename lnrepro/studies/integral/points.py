"""The points at which G is wanted, from flags or from a file."""

from decimal import Decimal
from typing import Any

import numpy as np

from lnrepro.errors import InputError
from lnrepro.studies.integral.spec import IntegralSpec
from lnrepro.studies.spec import check_grid


def requested_points(spec: IntegralSpec) -> tuple[dict[str, Any], list[str]]:
    """Columns of eta and tau, which hold Decimals for --digits; and any warnings on the file."""
    kind = object if spec.digits else float
    shared_tau = np.array([_quiet(tau) for tau in spec.tau or ()], kind)
    if spec.eta:
        check_grid(spec.eta, shared_tau)
        points, warnings = {"eta": np.array([_quiet(eta) for eta in spec.eta], kind)}, []
    else:
        columns = {"eta": spec.eta_column} | ({} if spec.tau else {"tau": spec.tau_column})
        frame = spec.read(*columns.values())
        points, warnings = {"i": np.arange(1, len(frame) + 1)}, frame.warnings
        for key, name in columns.items():
            numbers = frame.exact(name) if spec.digits else frame.numbers(name, finite=False)
            points[key] = np.array(numbers, kind)
        if not spec.tau:
            for row in np.flatnonzero(points["tau"].astype(float) < 0):
                raise InputError(f"{frame.place(int(row))}: tau cannot be negative")
            return points, warnings
        if len(shared_tau) > 1:
            check_grid(frame, shared_tau)
    pairs = {name: np.repeat(column, len(shared_tau)) for name, column in points.items()}
    return pairs | {"tau": np.tile(shared_tau, len(points["eta"]))}, warnings


def _quiet(number: Decimal) -> Decimal:
    """A signalling NaN cannot become a float."""
    return Decimal("nan") if number.is_nan() else number
