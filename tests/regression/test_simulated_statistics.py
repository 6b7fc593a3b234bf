"""The Berkson simulation's table and covariances, against its own replications."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lnrepro import fit_berkson, limits
from lnrepro.errors import ComputationError, InputError
from lnrepro.reproduce.validation import validate
from lnrepro.studies.regression import berkson_sample, berkson_simulation
from lnrepro.studies.regression.berkson_sample import BerksonDesign, SampleSpec
from lnrepro.studies.regression.berkson_simulation import BerksonReplications, BerksonSpec
from lnrepro.studies.study import Context

REPS = 12


@pytest.fixture
def errors(monkeypatch):
    """Stand made-up estimates, with standard errors of 1, in place of the fits."""
    errors = np.random.default_rng(1).gamma(2, size=(REPS, 2)) - 1.5
    errors[0] = np.nan
    fits = np.array([[errors + np.array([0, 1]), np.ones_like(errors)]])
    monkeypatch.setattr(BerksonReplications, "_fit_as_batch", lambda *_: fits.copy())
    monkeypatch.setattr(BerksonReplications, "_fit_one", lambda *_: np.nan)
    monkeypatch.setattr(berkson_simulation, "check_replications", lambda *_: None)
    return errors


def simulated(**keys):
    spec = validate(BerksonSpec, {"n": [5], "error_sd": [1], "reps": REPS, **keys}, None)
    return berkson_simulation.run(spec, Context())


def test_the_statistics_are_over_the_samples_with_an_estimate(errors):
    result, e = simulated(level=0.6827), errors[1:]
    expected = [
        e.mean(0) + np.array([0, 1]),
        e.mean(0),
        e.var(0, ddof=1),
        (e**2).mean(0),
        (abs(e) < 1).mean(0),
    ]
    assert_allclose(result.columns["value"], np.ravel(expected))
    assert {(row["reps"], row["no_estimate"]) for row in result.rows()} == {(REPS - 1, 1)}
    assert result.summary == {"seed": 1, "reps": REPS, "no_estimate": 1}


def test_the_covariance_is_that_of_what_each_statistic_averages(errors):
    result, e = simulated(level=0.6827), errors[1:, 1]
    slopes = {row["statistic"]: i for i, row in enumerate(result.rows()) if row["term"] == "slope"}
    each = {"bias": e, "variance": (e - e.mean()) ** 2, "mse": e**2, "coverage": abs(e) < 1}
    for asked, kept in ((list(each), "bias variance coverage"), (["bias", "mse"], "bias mse")):
        ((rows, covariance),) = result.covariance([slopes[name] for name in asked])
        assert rows == [slopes[name] for name in kept.split()]
        expected = np.cov([each[name] for name in kept.split()], ddof=0)
        expected[-1, -1] += ("coverage" in kept) / len(e)  # one made-up miss
        assert_allclose(covariance, expected)


def test_each_design_has_its_own_covariance(errors):
    result = simulated(n=[5, 6], statistic=["bias"])
    assert [rows for rows, _ in result.covariance([0, 2, 3])] == [[0], [2, 3]]
    assert [rows for rows, _ in result.covariance([3])] == [[3]]


def test_two_estimates_are_the_fewest(monkeypatch):
    fits = np.full((1, 2, REPS, 2), np.nan)
    monkeypatch.setattr(BerksonReplications, "_fit_as_batch", lambda *_: fits.copy())
    monkeypatch.setattr(BerksonReplications, "_fit_one", lambda *_: np.nan)
    fits[:, :, 0] = 1
    with pytest.raises(ComputationError, match="fewer than two"):
        simulated()
    fits[:, :, 1] = 2
    assert simulated(statistic=["mean"]).columns["value"] == [1.5, 1.5]


def test_a_batch_fits_each_method_and_the_naive_model():
    design = BerksonDesign(300, 0.8, (0, 1), "uniform", (-2, 2))
    sample = design.draw(np.random.default_rng(1))
    found = BerksonReplications(design, ("naive", "gauss-hermite:2"), 2)._fit_as_batch([sample])[
        :, :, 0
    ]
    fit = fit_berkson(sample.w, sample.y, error_sd=0.8, method="gauss-hermite:2")
    assert_allclose(found, [[peer.coefficients, peer.se] for peer in (fit.naive, fit)], atol=1e-6)


def test_the_work_that_needs_a_checkpoint_grows_with_every_key(monkeypatch):
    works = []
    monkeypatch.setattr(
        berkson_simulation, "require_checkpoint_if_long", lambda work, *_: works.append(work)
    )

    def work(methods=("auto",), **keys):
        spec = validate(BerksonSpec, {"n": [10**5], "error_sd": [1], **keys}, None)
        berkson_simulation._check_size(spec, methods, Context())
        return works[-1]

    doubled = [work(reps=2000), work(n=[2 * 10**5]), work(error_sd=[1, 0.5]), work(("auto",) * 2)]
    assert doubled == pytest.approx([2 * work()] * 4, rel=0.01)
    assert 0 < work(("naive",)) < work() < work(("gauss-hermite:100",))
    assert work(n=[2]) > 100 * 2 / 10**5 * work()  # a fit has a cost however small its sample
    steep, slow = {"beta": [0, -4]}, ("crouch-spiegelman",)
    assert work(slow, **steep, error_sd=[5, 0]) == work(slow, error_sd=[0, 20]) > 2 * work(slow)


def sample(**keys):
    spec = validate(SampleSpec, {"n": 2, "error_sd": [0], **keys}, None)
    return berkson_sample.run(spec, Context()).columns


def test_the_default_design_and_seed():
    explicit = sample(n=50, beta=[0, 1], w_uniform=[0, 4], seed=1)
    assert_allclose(list(sample(n=50).values()), list(explicit.values()))
    assert_allclose(explicit["w"], np.random.default_rng(1).uniform(0, 4, 50))


def test_the_true_predictor_is_the_recorded_one_plus_the_seeded_error():
    generator, columns = np.random.default_rng(1), sample(error_sd=[0.5])
    assert_allclose(columns["x"], generator.uniform(0, 4, 2) + generator.normal(0, 0.5, 2))


def test_all_methods_are_the_quick_ones_and_the_naive_fit(monkeypatch):
    monkeypatch.setattr(
        BerksonReplications,
        "_fit_as_batch",
        lambda work, _: np.ones((len(work.methods), 2, REPS, 2)),
    )
    methods = set(simulated(method=["all"], statistic=["bias"]).columns["method"])
    assert {"naive", "auto", "taylor"} <= methods
    assert not {"simpson", "reference"} & methods


def test_a_sample_that_one_method_left_is_fitted_alone(monkeypatch):
    fits = np.ones((2, 2, 3, 2))
    fits[1, :, 1] = np.nan
    monkeypatch.setattr(BerksonReplications, "_fit_as_batch", lambda *_: fits)
    monkeypatch.setattr(BerksonReplications, "_fit_one", lambda *_: 5)
    work = BerksonReplications(BerksonDesign(5, 1, (0, 1), "normal", (0, 1)), ("auto", "taylor"), 2)
    assert work(np.random.default_rng(1), 3).records[1, 0, 0].tolist() == [1, 5, 1]


def test_a_sample_may_be_at_the_ends_of_its_ranges():
    largest = limits.BERKSON_PARAMETER
    columns = sample(beta=[-largest, largest], w_normal=[-5, 0.5])
    assert (columns["y"].tolist(), columns["x"].tolist()) == ([0, 0], columns["w"].tolist())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"n": 1}, "n"),
        ({"beta": [1]}, "beta"),
        ({"beta": [1, 2, 3]}, "beta"),
        ({"error_sd": [-0.5]}, "error_sd"),
        ({"w_normal": [5, 0]}, "positive s.d."),
        ({"w_uniform": [1, 1]}, "lower end first"),
        ({"w_uniform": [0, 1], "w_normal": [0, 1]}, "cannot go with"),
    ],
)
def test_a_sample_that_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sample(**keys)
