"""The commands `simulate` and `design`."""

import json
import math
from itertools import product

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import binom, norm

from lnrepro import outlier_test
from lnrepro.errors import SeparationError
from lnrepro.methods.residuals.extremes import fitted_residuals
from lnrepro.papers.jaber.claims import joint_over_independent, level_within_bounds
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.config import load_config
from lnrepro.reproduce.outcome import compute
from lnrepro.studies.residuals.binomial_designs import BinomialDesign
from lnrepro.studies.residuals.levels import LevelsSpec, run
from lnrepro.studies.residuals.rejections import Rejections
from lnrepro.studies.study import Context

EVERYTHING = "--estimator all --residual all --extreme all"


def rows(cli, line):
    return cli.json(*line.split())["rows"]


@pytest.mark.parametrize(
    "design",
    [
        f"--x 0..4 --beta 0.5,0.5 --n 5 {EVERYTHING}",
        f"--x 0,1,2,0,1 --covariates 0,0,0,1,1 --beta -1,1,0.5 --trials 4,9,6,7,5 {EVERYTHING}",
        "jaber3 --only iii --n 25",
    ],
)
def test_the_simulation_agrees_with_the_enumeration(cli, design):
    simulated, exact = rows(cli, f"simulate {design}"), rows(cli, f"simulate {design} --exact")
    for ours, truth in zip(simulated, exact, strict=True):
        assert abs(ours["value"] - truth["value"]) < 4 * ours["se"]
        expected = 100_000 * truth["p_no_estimate"]
        assert abs(ours["no_estimate"] - expected) <= 4 * math.sqrt(expected)
        assert ours["reps"] + ours["no_estimate"] == 100_000
        assert truth["se"] == 0 < truth["bound"] < 1e-7


def test_exact_levels_against_one_fit_at_a_time(cli):
    x, n = np.arange(4), [2, 3, 3, 2]
    critical = math.sqrt(2 / 4) * norm.ppf(1 - 0.4 / 4)
    above, fitted, pairs = np.zeros(4), 0, 0
    rejected = 0
    for y in product(*(range(size + 1) for size in n)):
        try:
            is_above = outlier_test(x, y, n, reps=0).residuals["pearson"] >= critical
        except SeparationError:
            continue
        chance = binom.pmf(y, n, expit(-1 + 0.5 * x)).prod()
        fitted, rejected = fitted + chance, rejected + chance * is_above.any()
        above, pairs = above + chance * is_above, pairs + chance * math.comb(is_above.sum(), 2)
    design = "--x 0..3 --beta -1,0.5 --trials 2,3,3,2"
    (row,) = rows(cli, f"simulate {design} --residual pearson --extreme max --alpha 0.4 --exact")
    assert row["value"] == pytest.approx(rejected / fitted, rel=1e-12)
    assert row["p_no_estimate"] == pytest.approx(1 - fitted, rel=1e-12)
    # The same outcomes give both sides of the conjecture (3.2).
    study = LevelsSpec(x="0..3", beta="-1,0.5", trials="2,3,3,2")
    ratio = joint_over_independent(study, (0.4,), Context())
    independent = np.triu(np.outer(above, above), 1).sum() / fitted
    assert ratio.value == pytest.approx(pairs / independent, abs=4 * ratio.se)


def test_critical_values_against_the_sorted_outcomes(cli):
    x, n = np.arange(4), [3, 4, 4, 3]
    outcomes = np.array(list(product(*(range(size + 1) for size in n))), dtype=float)
    chances = binom.pmf(outcomes, n, expit(-1 + 0.5 * x)).prod(axis=1)
    model = BinomialDesign((tuple(x),), (-1, 0.5), tuple(n)).model
    least = next(fitted_residuals(model, outcomes.T, "mwls", "half"))["adjusted"].min(axis=0)
    expected = np.quantile(least, 0.1, weights=chances, method="inverted_cdf")
    line = "simulate --x 0..3 --beta -1,0.5 --trials 3,4,4,3 --critical-values --estimator mwls"
    line += " --residual adjusted --extreme min --alpha 0.1"
    (exact,), (sampled,) = rows(cli, f"{line} --exact"), rows(cli, line)
    assert abs(exact["empirical"] - expected) <= exact["error"] < 0.002
    assert abs(sampled["empirical"] - expected) <= 4 * sampled["error"] < 0.2
    assert exact["approximate"] == pytest.approx(norm.ppf(0.1 / 4))


def test_a_batch_that_skipped_the_deviance_computes_it_when_asked():
    batch, settings = Context(), {"x": "0..4", "beta": "-1,0.5", "n": "20", "reps": "1000"}
    run(LevelsSpec(**settings), batch)
    assert min(run(LevelsSpec(**settings, residual="deviance"), batch).columns["value"]) > 0


def test_the_lower_bound_of_the_conjecture_fails_where_residuals_move_together():
    """With one degree of freedom, the residuals of the two outer groups are the same."""
    study = LevelsSpec(x="0..2", beta="0,0", n="200", alpha="0.3", reps=5000)
    assert joint_over_independent(study, study.alpha, Context()).value > 1
    assert level_within_bounds(study, "pairs", Context())
    assert not level_within_bounds(study, "square", Context())


def test_the_bound_covers_the_outcomes_left_out(cli, monkeypatch):
    line = "simulate --x 0..3 --beta -1,0.5 --n 11 --exact"
    fine = rows(cli, line)
    monkeypatch.setattr("lnrepro.methods.residuals.enumeration.MIN_PROBABILITY", 1e-5)
    rough = rows(cli, line.replace("0..3 --beta -1,", "1..4 --beta -1.5,"))  # the same model
    for ours, truth in zip(rough, fine, strict=True):
        assert 1e-4 < abs(ours["value"] - truth["value"]) < ours["bound"] < 0.02


def test_a_batch_shares_its_fits_and_changes_no_number(monkeypatch):
    calls = []
    fit = Rejections.__call__
    monkeypatch.setattr(Rejections, "__call__", lambda *a: calls.append(1) or fit(*a))

    def table(name, context):
        config = load_config(find_config(name), flags={"reps": "500"})
        return compute(config, context).result.columns

    batch = Context()
    table("jaber3", batch)
    in_batch = table("jaber5", batch)
    assert len(calls) == 18
    assert in_batch == table("jaber5", Context())


def test_a_design_has_its_samples_under_any_name_and_in_any_company(cli):
    table = rows(cli, "simulate jaber5 --reps 2000")
    line = "simulate --x 0..9 --beta -0.4,0.2 --n 50 --reps 2000"
    in_table = [row["value"] for row in table if (row["config"], row["n"]) == ("v", 50)]
    assert [row["value"] for row in rows(cli, line)] == in_table
    assert [row["value"] for row in rows(cli, f"{line} --seed 2")] != in_table


def test_a_short_run_that_sees_no_rejection_is_not_judged_to_differ(cli):
    found = rows(cli, "simulate jaber3 --reps 100")
    assert any(row["value"] == 0 for row in found)
    assert all(row["se"] > 0 and row["verdict"] != "differs" for row in found)


def test_zero_weight_fits_the_printed_wls_levels_better_than_half(cli):
    def misfit(reading):
        line = f"simulate jaber9 --only i,iii --n 25 --empty-cells {reading} --format json"
        return sum(row["z"] ** 2 for row in json.loads(cli(*line.split()).out)["rows"])

    assert misfit("half") > 3 * misfit("zero-weight")


def test_design_gives_biases_critical_values_and_correlations(cli):
    """At P = 1/2 the weights are equal, so the covariance is that of least squares."""
    line = "design --x 0..4 --beta 0,0 --n 20"
    result = cli.json(*line.split())
    assert [row["variance"] for row in result["rows"]] == pytest.approx([0.4, 0.7, 0.8, 0.7, 0.4])
    assert [row["ml"] for row in result["summary"]["bias"]] == [0, 0]
    assert result["summary"]["critical_values"][1]["min"] == pytest.approx(norm.ppf(0.01))
    first = rows(cli, f"{line} --covariance")[:5]
    assert [row["covariance"] for row in first] == pytest.approx([0.4, -0.4, -0.2, 0, 0.2])
    assert first[4]["correlation"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--x: is required"),
        ("--x 0..4 --beta 1 --n 5", "--beta: needs 2 numbers"),
        ("--x 0..4 --beta 0,1", "--n: is required"),
        ("--x 0..4 --beta 0,1 --trials 5,6", "--trials: needs 5 numbers"),
        ("--x 0..4 --beta 0,1 --trials 5 --n 5", "cannot go with trials"),
        ("--x 0..4 --covariates 1,2 --beta 0,1,1 --n 5", "each needs 5 values"),
        ("--x 0..4 --covariates 1..5 --beta 0,1,1 --n 5", "'x2' is collinear with 'x1'"),
        ("--x 0,1 --beta 0,1 --n 5", "saturated"),
        ("--x 0,0,1 --beta 0,1 --n 5", "group 3 has a leverage of 1"),
        ("--x 0..4 --beta 0,900 --n 5", "a probability of 0 or 1"),
        ("--x 0..4 --beta 50,0 --n 5 --reps 10", "no sample had an estimate"),
        ("jaber3 --only vii", "no design 'vii'"),
        ("jaber3 --exact --n 25", "design 'iv' at n = 25 has 1.4e14 outcomes"),
        ("--x 1..36 --beta 0,0 --n 1 --exact", "would fit at least 68,719,476,736"),
        ("jaber3 --reps 1e10", "hours"),
    ],
)
def test_refusals(cli, flags, message):
    assert message in cli.error("simulate", *flags.split())
