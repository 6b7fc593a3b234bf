"""The residuals with their critical bands, and a normal probability plot."""

import numpy as np
from scipy.special import ndtri

from lnrepro.methods.residuals.findings import OutlierTest
from lnrepro.studies.chart import Chart, Panel, Series
from lnrepro.studies.residuals.spec import ResidualsSpec


def residual_chart(spec: ResidualsSpec, test: OutlierTest, outcome: str) -> Chart:
    tested = np.flatnonzero(~np.isnan(test.fitted))
    values, groups = test.residuals[spec.kind][tested], len(tested)
    label = f"{spec.kind.capitalize()} residual"
    critical = test.extremes[spec.kind, spec.extreme].critical
    bands = [critical, -critical] if spec.extreme == "absolute" else [critical]
    by_group = [Series("group", tested + 1, values, "points")]
    legend = f"binomial critical value, alpha = {spec.alpha:g}"
    for name, band in zip([legend, ""], bands, strict=False):
        by_group.append(Series(name, [0.5, len(test.rows) + 0.5], [band, band], "dashed"))
    scores = ndtri((np.arange(1, groups + 1) - 0.375) / (groups + 0.25))  # Blom's
    spread = 1 if spec.kind in ("adjusted", "corrected") else np.sqrt(test.df / groups)
    against_normal = [
        Series("group", scores, np.sort(values), "points"),
        Series("expected under the model", scores[[0, -1]], spread * scores[[0, -1]], "dashed"),
    ]
    if test.finding == "lack-of-fit":
        wider = np.sqrt(test.pearson_statistic / test.df) * spread * scores[[0, -1]]
        against_normal.append(Series("with the dispersion found", scores[[0, -1]], wider, "dotted"))
    return Chart(
        f"Residuals of the logistic regression of {outcome}",
        [
            Panel("Group", label, by_group, "Residuals and critical values"),
            Panel("Normal quantile", label, against_normal, "Normal probability plot"),
        ],
    )
