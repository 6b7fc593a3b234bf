"""Prints the table of false alarms and power in docs/methods/residuals.md, in a few minutes."""

import numpy as np
from scipy.special import expit

from lnrepro import outlier_test

SETS = 1000
DESIGNS = {
    "20 of 50, logits -1 to 1": (np.linspace(-1, 1, 20), 50),
    "20 of 10 to 1,000, logits -1 to 1": (np.linspace(-1, 1, 20), [10, 30, 100, 300, 1000] * 4),
    "8 of 60, logits -3 to 3": (np.linspace(-3, 3, 8), 60),
    "30 of 50, logits -4 to 4": (np.linspace(-4, 4, 30), 50),
    "60 of 30, logits -3.5 to -1.5": (np.linspace(-3.5, -1.5, 60), 30),
}
# The effects' s.d.; one group's shift; and whether that is towards a probability of 1/2.
CASES = [(0, 0), (0.3, 0), (0.6, 0), (1, 0), (0, 2, True), (0, 2), (0, 3)]


def rates(logits, trials, sd, shift, is_inward=False):
    """The percent of `outlier`, and in brackets that of `outlier` or `lack-of-fit`."""
    generator, found = np.random.default_rng(1), []
    for seed in range(SETS):
        effects = sd * generator.normal(size=len(logits))
        group, sign = generator.integers(len(logits)), generator.choice([-1, 1])
        effects[group] += shift * (-np.sign(logits[group]) if is_inward else sign)
        y = generator.binomial(trials, expit(logits + effects))
        found.append(outlier_test(logits, y, trials, reps=199, seed=seed).finding)
    return (
        f"{100 * found.count('outlier') / SETS:.1f} ({100 - 100 * found.count('none') / SETS:.0f})"
    )


if __name__ == "__main__":
    for name, design in DESIGNS.items():
        print(f"| {name} | {' | '.join(rates(*design, *case) for case in CASES)} |", flush=True)
