"""A formula fit against statsmodels, and what it costs to report separation."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from harness import Comparison, best_times, time_and_megabytes
from scipy.special import expit

import lnrepro
from lnrepro.errors import SeparationError

FORMULA = "y ~ log(dose) * strain + age"
PEER_FORMULA = FORMULA.replace("log", "np.log")
PEER = "statsmodels' glm"
PEER_SCRIPT = (
    "import sys, numpy as np, pandas as pd, statsmodels.api as sm, statsmodels.formula.api as smf;"
    f"print(smf.glm('{PEER_FORMULA}', pd.read_csv(sys.argv[1]), family=sm.families.Binomial())"
    ".fit().bse)"
)


def table(rows):
    generator = np.random.default_rng(1)
    dose, age = generator.uniform(0.1, 10, rows).round(4), generator.normal(50, 10, rows).round(1)
    strain = generator.integers(0, 3, rows)
    y = generator.binomial(1, expit(np.log(dose) + 0.3 * strain - 0.03 * age))
    names = np.array(["wild", "lab", "field"])[strain]
    return pd.DataFrame({"y": y, "dose": dose, "strain": names, "age": age})


def in_process(rows) -> Comparison:
    data, found = table(rows), {}

    def ours():
        found["ours"] = lnrepro.fit(FORMULA, data).coefficients

    def peer():
        model = smf.glm(PEER_FORMULA, data, family=sm.families.Binomial())
        found["peer"] = model.fit().params.to_numpy()

    times = best_times(ours, peer, repeats=2 if rows > 1e5 else 7)
    gap = abs(np.sort(found["ours"]) - np.sort(found["peer"])).max()
    name, accuracy = f"lnrepro.fit, {rows:,} rows", f"coefficients agree to {gap:.0e}"
    return Comparison(name, times[0], PEER, times[1], 1, "s", accuracy)


def from_a_file() -> Iterator[Comparison]:
    with TemporaryDirectory() as folder:
        table(1_000_000).to_csv(path := str(Path(folder, "t.csv")), index=False)
        ours = time_and_megabytes("-m", "lnrepro", "fit", "--data", path, "--formula", FORMULA)
        peer = time_and_megabytes("-c", PEER_SCRIPT, path)
    name = "fit --formula, a CSV of 1e6 rows"
    yield Comparison(f"{name}, time", ours[0], f"pandas and {PEER}", peer[0], 1)
    yield Comparison(f"{name}, memory", ours[1], f"pandas and {PEER}", peer[1], 0.5, "MB")


def separation() -> Comparison:
    generator = np.random.default_rng(1)
    x, site = generator.normal(size=20_000), np.arange(20_000) % 490
    y = generator.binomial(1, expit(x))

    def fit(y):
        return lnrepro.fit("y ~ x + factor(site)", {"y": y, "x": x, "site": site})

    def report():
        try:
            fit(y * (site != 7))
        except SeparationError:
            return
        raise AssertionError("the separation was missed")

    ours, peer = best_times(report, lambda: fit(y), repeats=2)
    return Comparison("Separation, 490 levels on 20,000 rows", ours, "the fit without it", peer, 2)


def comparisons() -> Iterator[Comparison]:
    yield from map(in_process, (100, 1_000_000))
    yield from from_a_file()
    yield separation()
