"""What the commands for the integral and the mixtures make of a request, and their limits."""

import pytest
from numpy.testing import assert_allclose

from lnrepro import InputError, limits, logistic_normal, minimax_mixture
from lnrepro.methods.integral.choices import deterministic_method
from lnrepro.methods.integral.reference import evaluation_count
from lnrepro.methods.integral.worst_error import EVALUATIONS
from lnrepro.studies.integral import command, hermite, method_key, worst_error
from lnrepro.studies.mixture import remes
from lnrepro.studies.study import Context


def result(module, progress=lambda *_: None, **keys):
    return module.STUDY.run(module.STUDY.spec(**keys), Context(progress=progress))


@pytest.mark.parametrize(
    ("keys", "is_bound"),
    [({"eta": "1,2"}, True), ({"eta": "1,-inf"}, False), ({"eta": 1, "method": "taylor"}, False)],
)
def test_a_zero_is_shown_as_a_bound_only_where_it_must_be_an_underflow(keys, is_bound):
    assert result(command, tau=1, **keys).formats["value"].startswith("<") == is_bound


def test_several_methods_are_ranked_by_their_relative_errors():
    one, two = (result(command, eta=1, tau=1, method=m) for m in ("taylor", "taylor,laplace"))
    assert (one.for_display.ranking, two.for_display.ranking[0]) == (None, "relative_error")
    assert "error" not in one.columns


def test_an_approximation_that_underflows_is_not_offered_a_logarithm():
    assert result(command, eta=-900, tau=1, method="one-probit").notes == []


def test_the_default_seed_is_1_and_the_default_power_0():
    found = result(command, eta=1, tau=2, method="monte-carlo:3").columns["value"]
    assert found == logistic_normal(1, 2, "monte-carlo:3", seed=1)
    errors = [
        result(worst_error, tau=1, method="monte-carlo:3", **keys).columns["max_error"]
        for keys in ({}, {"seed": 1})
    ]
    assert errors[0] == errors[1]
    assert result(command, x=0, y=1).columns["n"] == [0]


def test_the_methods_offered_to_a_fit_are_those_that_it_takes():
    assert "laplace" in [deterministic_method(name).name for name in method_key.DETERMINISTIC]


def test_the_rows_of_a_file_are_limited_only_when_they_are_multiplied(tmp_path, monkeypatch):
    (path := tmp_path / "p.csv").write_text("eta,tau\n1,0\n2,0.5\ninf,0\n")
    monkeypatch.setattr(limits, "GRID_POINTS", 2)
    assert len(result(command, data=path)) == len(result(command, data=path, tau=1)) == 3
    assert result(command, data=path).columns["value"][2] == 1
    for keys in ({"tau": "1,2"}, {"method": "auto,taylor"}):
        with pytest.raises(InputError, match="6 grid points"):
            result(command, data=path, **keys)


def test_the_work_of_digits_grows_with_the_points(monkeypatch):
    monkeypatch.setattr(limits, "INTEGRAND_EVALUATIONS", 1.5 * evaluation_count(30))
    assert len(result(command, eta=1, tau=0, digits=30)) == 1
    with pytest.raises(InputError, match="would do the work"):
        result(command, eta="1,2", tau=0, digits=30)


def test_one_point_may_have_the_most_digits_that_are_allowed():
    assert evaluation_count(limits.DIGITS) < limits.INTEGRAND_EVALUATIONS


def test_the_exponent_of_tau_is_limited_too():
    with pytest.raises(InputError, match="exponents"):
        result(command, eta=1, tau=f"1e{limits.DECIMAL_EXPONENT + 1}", digits=3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"x": 1}, "is required"),
        ({"x": 1, "y": 1, "method": "taylor"}, "crouch-spiegelman alone"),
        ({"x": 1, "y": 1, "n": -1}, "greater than or equal to 0"),
        ({"eta": 1, "data": "p.csv"}, "cannot go with data"),
        ({"eta": 1, "tau": -0.5}, "cannot be -0.5"),
        ({"eta": 1, "tau": 1, "method": "taylor", "log": True}, "auto or reference alone"),
        ({"eta": 1, "tau": 1, "rules": {"r": {"quadpack": 9e-14}}}, "greater than or equal"),
        ({"eta": 1, "tau": 1, "rules": {"taylor:1": {"quadpack": 0.1}}}, "a method's name"),
    ],
)
def test_keys_that_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        command.IntegralSpec(**keys)


def test_keys_at_the_ends_of_their_ranges():
    rule = {"quadpack": 1e-13, "eta_decimals": 0}
    assert command.IntegralSpec(eta=1, tau="0,0.5,nan", rules={"r": rule}).methods == ["auto", "r"]
    assert (
        "d_x"
        in result(command, x=0, y=1, n=0, method="crouch-spiegelman", derivatives=True).columns
    )
    assert worst_error.WorstErrorSpec(tau=1e6).tau == (1e6,)
    with pytest.raises(ValueError, match="less than or equal"):
        worst_error.WorstErrorSpec(tau=1e6 + 1)


def test_the_worst_errors_progress_through_methods_and_taus():
    seen = []
    found = result(worst_error, lambda *step: seen.append(step), tau="0,1,2", method="taylor,auto")
    assert seen == [(name, i, 6) for i, name in enumerate(found.columns["method"])]


@pytest.mark.parametrize(
    ("method", "cost"), [("taylor,one-probit", 200), ("gauss-hermite:150", 150)]
)
def test_the_search_and_each_method_may_reach_the_limit_of_work(monkeypatch, method, cost):
    monkeypatch.setattr(limits, "INTEGRAND_EVALUATIONS", 2 * EVALUATIONS * cost)
    assert len(result(worst_error, tau="0,1", method=method))
    monkeypatch.setattr(limits, "INTEGRAND_EVALUATIONS", 2 * EVALUATIONS * cost - 1)
    with pytest.raises(InputError, match="would do the work"):
        result(worst_error, tau="0,1", method=method)


def test_all_leaves_out_the_methods_whose_errors_are_only_rounding(monkeypatch):
    monkeypatch.setattr(worst_error, "worst_error", lambda *_: 0)
    names = set(result(worst_error, tau=1, method="all").columns["method"])
    assert "laplace" in names
    assert not names & {"auto", "simpson", "reference"}


@pytest.mark.parametrize(
    ("limit", "digits", "steps"), [("HERMITE_STEPS", None, 500), ("PRECISE_HERMITE_STEPS", 50, 625)]
)
def test_the_steps_of_hermite_rules_grow_as_n_squared_and_with_digits(
    monkeypatch, limit, digits, steps
):
    monkeypatch.setattr(limits, limit, steps)
    assert len(result(hermite, n="3,4", digits=digits)) == 4
    monkeypatch.setattr(limits, limit, steps - 1)
    with pytest.raises(InputError, match="too long"):
        result(hermite, n="3,4", digits=digits)


def test_error_curves_of_several_mixtures_are_stacked_two_apart():
    found = result(remes, k="1,3", t="0,1").columns
    errors = [minimax_mixture(k).error(1) / minimax_mixture(k).max_error for k in (1, 3)]
    assert_allclose(found["stacked"], [1, 1 + errors[0], 5, 5 + errors[1]])


def test_a_proof_is_noted_and_has_ten_digits_unless_others_are_asked_for():
    plain, proved = result(remes, k=1), result(remes, k=1, prove=True)
    assert (plain.notes, proved.notes[0][:7]) == ([], "Proved:")
    assert len(proved.columns["proved_lower"][0].as_tuple().digits) == 10
