"""`lnrepro convolution`: the sum of logistic variables at points, its quantiles, or p-values."""

from dataclasses import replace
from functools import partial

from lnrepro.studies.convolution.p_values import combined_p_values
from lnrepro.studies.convolution.plot import error_chart
from lnrepro.studies.convolution.spec import ConvolutionSpec
from lnrepro.studies.convolution.tables import at_points, quantiles
from lnrepro.studies.result import Result
from lnrepro.studies.study import Context, Study


def run(spec: ConvolutionSpec, context: Context) -> Result:
    if spec.p_values:
        return combined_p_values(spec)
    result = quantiles(spec, context) if spec.quantile else at_points(spec, context)
    return replace(result, chart=partial(error_chart, spec))


STUDY = Study(
    ConvolutionSpec,
    run,
    (
        "lnrepro convolution --n 3 --x 1.5 --standardized",
        "lnrepro convolution --n 3 --x 1,20 --method all",
        "lnrepro convolution --n 4 --x 0.001 --digits 30",
        "lnrepro convolution --n 10 --mean --loc 5.3 --scale 2 --quantile 0.025,0.975",
        "lnrepro convolution --p-values 0.01,0.2,0.3",
        "lnrepro convolution --p-values 0.7,0.3,12.5 --p-scale minus-log10 --weights 1,1,2",
        "lnrepro convolution --data genes.csv --p-values a,b,c --id gene --drop-missing",
        "lnrepro convolution --n 7 --plot errors.png",
    ),
    plots=True,
)
