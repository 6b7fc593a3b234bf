"""The maximum likelihood estimate from a sample, or the reason why there is none."""

from lnrepro.errors import InputError, NoMaximumError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.sample_likelihood import Point, SampleLikelihood
from lnrepro.methods.tails.sample_models import SampleModel


def highest_peak(
    model: SampleModel, likelihood: SampleLikelihood, starts: list[Floats]
) -> tuple[Point, bool]:
    """The highest regular one at which the model is a density, and whether it has a rival."""
    summits = [likelihood.climb(start) for start in starts]
    ends = sorted(summits, key=lambda summit: -round(summit.point.height, 6))
    sound = [summit for summit in ends if not model.fault(summit.point.theta, likelihood.y)]
    peaks = (s.point for s in sound if s.is_regular and _is_parabola(likelihood, s.point))
    if top := next(peaks, None):
        gaps = [(summit.point.height - top.height, summit.is_regular) for summit in sound]
        return top, any(gap > 1e-3 or (gap < -1e-3 and is_peak) for gap, is_peak in gaps)
    theta = summits[0].point.theta
    if fault := model.fault(theta, likelihood.y):
        raise InputError(fault)
    where = ", ".join(f"{n} = {v:.4g}" for n, v in zip(model.parameters, theta, strict=True))
    raise NoMaximumError(
        f"the likelihood has no maximum that is finite and smooth: the search ended at {where}"
        + model.causes_of_no_maximum
    )


def _is_parabola(likelihood: SampleLikelihood, top: Point) -> bool:
    """Is the fall over 0.02 standard errors about right? On a ridge or an asymptote it is not."""
    steps = 0.02 * top.root()
    heights = [likelihood.at(likelihood.moved(top.theta, s)).height for s in (*steps, *-steps)]
    return all(1e-4 < top.height - height < 4e-4 for height in heights)
