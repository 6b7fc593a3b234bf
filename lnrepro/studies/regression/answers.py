"""What a fit reports beside its coefficients: doses, predictions, cluster effects and the plot."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lnrepro.inputs.arrays import ModelArrays
from lnrepro.studies.chart import Chart
from lnrepro.studies.regression.doses import dose_table
from lnrepro.studies.regression.likelihoods import Fitted
from lnrepro.studies.regression.plot import fit_chart
from lnrepro.studies.regression.predictions import prediction_result
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.result import Result


def with_answers(result: Result, spec: FitSpec, arrays: ModelArrays, fitted: Fitted) -> Result:
    summary, notes, warnings = dict(result.summary), list(result.notes), list(result.warnings)
    if spec.effective_dose:
        table, remarks = dose_table(arrays, fitted, spec.dose, spec.effective_dose, spec.level)
        summary["effective_doses"] = table
        notes += remarks
    chart: Callable[[], Chart] | None = partial(fit_chart, arrays, fitted, spec.dose, spec.level)
    other = None  # rows that take the coefficients' place
    if spec.predict or spec.fitted:
        other = prediction_result(spec, arrays, fitted, spec.predict, spec.level)
    elif spec.cluster_effects and fitted.effects:
        other = fitted.effects(spec.level)
    if other is not None:
        rows = [{k: v for k, v in row.items() if k not in fitted.hidden} for row in result.rows()]
        summary = {"coefficients": rows} | summary
        formats = {**result.formats, **other.formats}
        result = replace(other, formats=formats, hidden=fitted.hidden)
        notes, warnings = [*other.notes, *notes], [*warnings, *other.warnings]
        chart = other.chart or chart
    warnings = [*arrays.frame.warnings, *warnings]
    return replace(result, summary=summary, notes=notes, warnings=warnings, chart=chart)
