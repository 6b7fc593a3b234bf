"""`convolution --p-values`: a typed list, or a column of a file, combined into one p-value."""

import sys
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation

from lnrepro.errors import InputError
from lnrepro.methods.convolution.combination import combine_pvalues
from lnrepro.studies.convolution.spec import ConvolutionSpec
from lnrepro.studies.result import Result


def combined_p_value(spec: ConvolutionSpec) -> Result:
    warnings = []
    if spec.data is None:
        p = _as_doubles([_typed(text) for text in spec.p_values], lambda _: "--p-values")
    else:
        column, *others = spec.p_values
        if others:
            raise InputError("--p-values: with --data, give the name of one column")
        frame = spec.read(column)
        p = _as_doubles(frame.exact(column), lambda row: f"{frame.place(row)}, column '{column}'")
        warnings += frame.warnings
    combined = combine_pvalues(p)
    if 0 in p or 1 in p:
        warnings.append(f"A p-value of exactly {int(1 in p)} decides the result; was it rounded?")
    elif combined.pvalue < sys.float_info.min:
        warnings.append("p_value is below the range of double precision; use log_p_value.")
    row = {
        "n": len(p),
        "statistic": float(combined.statistic),
        "p_value": float(combined.pvalue),
        "log_p_value": float(combined.log_pvalue),
        "t_p_value": float(combined.t_pvalue),
    }
    note = "p_value is exact; t_p_value is the Student t approximation, for comparison."
    return Result.from_rows([row], ("n",), notes=[note], warnings=warnings)


def _typed(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise InputError(f"--p-values: '{text}' is not a number; a column needs --data") from None


def _as_doubles(numbers: Sequence[Decimal], place: Callable[[int], str]) -> list[float]:
    for index, p in enumerate(numbers):
        if p.is_nan() or not 0 <= p <= 1:
            raise InputError(f"{place(index)}: a p-value must be between 0 and 1, not {p:g}")
        if 0 < p < 1 and not sys.float_info.min <= float(p) < 1:
            raise InputError(f"{place(index)}: {p:g} is too near {round(p)} for double precision")
    return [float(p) for p in numbers]
