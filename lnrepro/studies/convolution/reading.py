"""The p-values and weights of `convolution`, typed or from a file, with a column for each study."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np

from lnrepro.errors import InputError
from lnrepro.inputs.frame import Frame
from lnrepro.methods.convolution.p_scales import BOUND, PValues, on_scale
from lnrepro.methods.numbers import Floats
from lnrepro.studies.convolution.spec import ConvolutionSpec

_CENSORED = "is a bound, not a p-value; find the exact value, since the result depends on it"
_MANY = 44  # null p-values, of which one is below 0.1 in 99 cases out of 100


class Studies(NamedTuple):
    values: PValues  # by set and study
    weights: Floats | None  # likewise, or one row for all the sets


def typed_studies(spec: ConvolutionSpec) -> Studies:
    def refusal(index: tuple[int, ...], rule: str) -> InputError:
        return InputError(f"--p-values: {rule}, not {spec.p_values[index[1]]}{_advice(spec)}")

    written = np.array([[_typed(text) for text in spec.p_values]])
    values = on_scale(written.astype(float), spec.p_scale, refusal, written)
    return Studies(values, _typed_weights(spec, len(spec.p_values)))


def read_studies(spec: ConvolutionSpec) -> tuple[Frame, Studies]:
    names = [*spec.p_values, *spec.weight_columns, *filter(None, [spec.id_column])]
    frame = spec.read(*names, keep_missing=names, labels=[spec.id_column] if spec.id_column else ())
    values = PValues(*np.empty((2, len(frame), len(spec.p_values))))
    for index, name in enumerate(spec.p_values):
        values.p[:, index], values.logits[:, index] = _column(spec, frame, name)
    if np.isnan(values.p).all():
        raise InputError(f"{frame.source}: every p-value is missing")
    frame.warnings.extend(_scale_doubts(spec, values))
    weights = None
    if spec.weight_columns:
        pairs = zip(spec.weight_columns, spec.p_values, strict=True)
        weights = np.column_stack([_weight_column(frame, *pair) for pair in pairs])
    if not spec.is_by_row:  # the one set runs down the column
        values = PValues(values.p.T, values.logits.T)
        weights = None if weights is None else weights.T
    if weights is None:
        weights = _typed_weights(spec, values.p.shape[1])
    return frame, Studies(values, weights)


def _typed(text: str) -> Decimal:
    if BOUND.match(text):
        raise InputError(f"--p-values: '{text}' {_CENSORED}")
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise InputError(f"--p-values: '{text}' is not a number; a column needs --data") from None
    if number.is_nan():
        raise InputError(f"--p-values: a p-value must be between 0 and 1, not {text}")
    return number


def _column(spec: ConvolutionSpec, frame: Frame, name: str) -> PValues:
    if (missing := frame.missing(name)).any() and not spec.drop_missing:
        place = f"{frame.place(int(missing.argmax()))}, column '{name}'"
        raise InputError(f"{place}: the value is missing (--drop-missing combines the others)")
    try:
        written = frame.numerals(name)
    except InputError:
        for row, text in enumerate(frame.texts(name)):
            if BOUND.match(text):
                raise frame.error(row, name, _CENSORED) from None
        raise

    def refusal(index: tuple[int, ...], rule: str) -> InputError:
        return frame.error(index[0], name, f"is out of range: {rule}{_advice(spec)}")

    return on_scale(written.astype(float), spec.p_scale, refusal, written)


def _scale_doubts(spec: ConvolutionSpec, values: PValues) -> Iterator[str]:
    """Plain p-values are in range as -log10 p too, where they would all mean 0.1 or more."""
    if spec.p_scale == "minus-log10":
        for name, p in zip(spec.p_values, values.p.T, strict=True):
            if np.count_nonzero(p >= 0.099999) == np.count_nonzero(p >= 0) >= _MANY:
                yield f"No value of '{name}' is over 1. If it holds plain p, leave out --p-scale."


def _advice(spec: ConvolutionSpec) -> str:
    return "; for logarithms, give --p-scale" if spec.p_scale == "linear" else "; check --p-scale"


def _weight_column(frame: Frame, name: str, p_name: str) -> Floats:
    weights, is_unused = frame.numbers(name), frame.missing(p_name)
    if not (is_fine := (weights > 0) | is_unused).all():
        raise frame.error(int(is_fine.argmin()), name, "is not a positive weight")
    return np.where(is_unused, 1, weights)


def _typed_weights(spec: ConvolutionSpec, count: int) -> Floats | None:
    if not spec.weights:
        return None
    if len(spec.weights) != count:
        raise InputError(f"--weights: {len(spec.weights):,} given, for {count:,} p-values")
    return np.array([spec.weights], dtype=float)
