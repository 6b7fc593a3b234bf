"""The noise of a simulated share, as `simulate` states it and as `diff` and `check` expect it."""

import math

# A standard error takes a smaller count as this one, or a run that saw none would claim certainty.
FEWEST_EVENTS = 10


def share_variance(share: float, reps: float) -> float:
    """Of one replication."""
    rarer = max(min(share, 1 - share), min(0.5, FEWEST_EVENTS / reps))
    return rarer * (1 - rarer)


def binomial_se(share: float, reps: float) -> float:
    return math.sqrt(share_variance(share, reps) / reps)
