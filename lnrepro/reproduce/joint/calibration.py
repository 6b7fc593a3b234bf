"""The error rates of the joint test, by simulation.

A fresh paper is the printed set of tables, simulated again with another seed. A planted slip is an
error of known size that is added to one of its cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from lnrepro.methods.agreement import chi_square_z, deletion_residuals
from lnrepro.methods.numbers import Floats
from lnrepro.reproduce.verdicts import STANDARD_ERRORS
from lnrepro.studies.differences import CellDifferences
from lnrepro.studies.engine import MonteCarlo, add_up, fingerprint
from lnrepro.studies.result import VALUE, Row
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context, Study

FALSE_ALARM_RATE = 0.01  # the share of papers without a slip that a calibrated threshold accuses
MIN_PAPERS = round(1 / FALSE_ALARM_RATE)
THRESHOLDS = np.arange(201) / 10


@dataclass(frozen=True)
class Calibration:
    """Totals over the papers, with a column for each of THRESHOLDS."""

    totals: Floats
    papers: int
    cells: int  # in a paper
    sizes: tuple[int, ...]  # of the planted slips, in units of the last printed digit

    def false_alarms(self, threshold: float) -> int:
        return int(self.totals[0, _column(threshold)])

    @property
    def threshold(self) -> float | None:
        """Return the least threshold that keeps to FALSE_ALARM_RATE, given papers enough."""
        fitting = THRESHOLDS[self.totals[0] <= FALSE_ALARM_RATE * self.papers]
        return float(fitting[0]) if len(fitting) and self.papers >= MIN_PAPERS else None

    @property
    def chi_square_per_df(self) -> float:
        return float(self.totals[1, 0]) / self.papers / self.cells

    def planted(self, threshold: float) -> Iterator[Row]:
        """Yield, for each size of planted slip, how often it was missed or misplaced."""
        shares = self.totals[2:, _column(threshold)].reshape(-1, 3) / self.papers / self.cells
        for size, (found, wrong, alone) in zip(self.sizes, shares.tolist(), strict=True):
            rates = {"missed": 1 - found, "wrong_cell": wrong, "missed_alone": 1 - alone}
            yield {"size": size} | rates


def calibrate(
    study: Study,
    spec: Spec,
    groups: list[CellDifferences],
    sizes: tuple[int, ...],
    papers: int,
    seed: int,
    context: Context,
) -> Calibration:
    """Simulate papers with and without slips, and count the test's errors at each threshold.

    `spec` has the printed number of replications. Each paper runs it with a seed of its own.
    """
    inverses = [np.linalg.inv(group.covariance).astype(float) for group in groups]
    tested = [(group.rows, group.units, group.ours.round(8)) for group in groups]
    name = fingerprint([spec.model_dump(), tested])
    paper = _SimulatedPaper(name, sizes, study, spec, groups, inverses)
    (totals,) = add_up([MonteCarlo(paper, "papers", seed, papers, 1)], context, "Calibrating")
    return Calibration(totals, papers, sum(len(group.rows) for group in groups), sizes)


@dataclass(frozen=True)
class _SimulatedPaper:
    """The experiment that simulates one paper, and tests it against our values."""

    HASHED_AS = "_Paper", "name", "sizes"

    name: str  # stands for the last four fields in a checkpoint
    sizes: tuple[int, ...]
    study: Study = field(compare=False)
    spec: Spec = field(compare=False)
    groups: list[CellDifferences] = field(compare=False)
    inverses: list[Floats] = field(compare=False)

    def __call__(self, generator: np.random.Generator, size: int) -> Floats:
        """Return rows of totals: false alarm, chi-square, and three for each planted size."""
        seed = int(generator.integers(2**63))
        run = self.study.run(self.spec.model_copy(update={"seed": seed}), Context())
        values = np.array(run.columns[VALUE])
        largest, chi_squares, planted = 0.0, 0.0, np.zeros((3 * len(self.sizes), len(THRESHOLDS)))
        for group, inverse in zip(self.groups, self.inverses, strict=True):
            differences = np.round(values[group.rows] / group.units) * group.units - group.ours
            chi_square = float(differences @ inverse @ differences)
            z = chi_square_z(chi_square, len(differences))
            largest = max(largest, z, abs(deletion_residuals(differences, inverse)).max())
            chi_squares += chi_square
            slips = group.units * generator.choice([-1, 1], len(differences))
            planted += np.vstack(
                [_planted(differences, n * slips, group, inverse) for n in self.sizes]
            )
        return np.vstack([largest > THRESHOLDS, np.full_like(THRESHOLDS, chi_squares), planted])


def _planted(differences: Floats, slips: Floats, group: CellDifferences, inverse: Floats) -> Floats:
    """Plant a slip in each cell in turn. Count those found, misplaced, and found by a z-test."""
    z = abs(deletion_residuals(differences + np.diag(slips), inverse))
    is_blamed = z.argmax(axis=1) == np.arange(len(differences))
    beyond = z.max(axis=1)[:, None] > THRESHOLDS
    alone = np.sum((differences + slips) ** 2 > STANDARD_ERRORS**2 * np.diag(group.covariance))
    counts = beyond[is_blamed].sum(axis=0), beyond[~is_blamed].sum(axis=0)
    return np.array([*counts, np.full_like(THRESHOLDS, alone)])


def _column(threshold: float) -> int:
    return int(abs(THRESHOLDS - threshold).argmin())
