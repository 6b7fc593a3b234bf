import decimal
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lnrepro


@pytest.mark.parametrize("name", ["afw42", "beetles", "coverage"])
def test_a_table_is_what_the_command_gives(cli, name):
    table, output = lnrepro.table(name), cli.json("table", name)
    assert table.rows == output["rows"]
    assert table.summary == output["summary"]
    assert f"{table}\n" == cli("table", name).out
    assert pd.DataFrame(table.columns).equals(pd.DataFrame(output["rows"]))


def test_keys_are_python_values_and_override_a_config(tmp_path):
    (config := tmp_path / "c.yaml").write_text("command: integral\neta: 0\ntau: 1\n")
    table = lnrepro.table(config, eta=np.array([1.0, 2.0]), tau=range(2, 3))
    assert table.columns["value"] == pytest.approx(lnrepro.logistic_normal([1, 2], 2))
    (row,) = lnrepro.table("integral", eta=0.1, tau=1, digits=30).rows
    assert isinstance(row["value"], Decimal)
    assert row == lnrepro.table("integral", eta="0.1", tau="1", digits="30").rows[0]


def test_bad_input_raises():
    with pytest.raises(lnrepro.InputError, match="did you mean 'afw42'"):
        lnrepro.table("afw42x")
    with pytest.raises(lnrepro.InputError, match="did you mean 'tau'"):
        lnrepro.table("integral", eta=0, taus=1)
    with pytest.raises(lnrepro.InputError, match="jobs: expected"):
        lnrepro.table("jaber3", jobs=0)


def test_data_may_be_a_data_frame():
    beetles = pd.read_csv(Path(__file__).parents[1] / "examples/beetles.csv")
    assert lnrepro.table("beetles", data=beetles).rows == lnrepro.table("beetles").rows
    keys = {"p_values": ["a", "b"], "id_column": "gene"}
    table = lnrepro.table("convolution", data={"gene": ["g"], "a": [0.1], "b": [0.2]}, **keys)
    assert table.columns["p_value"] == pytest.approx([lnrepro.combine_pvalues([0.1, 0.2]).pvalue])


def test_a_simulation_takes_jobs():
    keys = {"x": "0..4", "beta": [0, 0.1], "n": 10, "reps": 100}
    assert lnrepro.table("simulate", jobs=2, **keys).rows == lnrepro.table("simulate", **keys).rows


def test_a_notebook_gets_an_escaped_table(cli):
    Path("d.csv").write_text("k,<b>\n<script>,1\n")
    Path("t.csv").write_text("k,<b>\n<script>,5\n")
    html = lnrepro.table("check", printed="t.csv", data="d.csv", keys="k")._repr_html_()
    assert "<script>" not in html
    assert "<b>" not in html
    assert "&lt;script&gt;</td>" in html
    assert 'title="differs">1 X</td>' in html
    assert (
        "The first 200 of 300 rows"
        in lnrepro.table("integral", eta=range(300), tau=1)._repr_html_()
    )


def test_the_callers_decimal_context_plays_no_part():
    keys = {"eta": "1.2345..1.3 by 0.0321", "tau": 1, "digits": 20}
    with decimal.localcontext(prec=2, traps=[decimal.Inexact]):
        table = lnrepro.table("integral", **keys)
    assert [float(eta) for eta in table.columns["eta"]] == [1.2345, 1.2666, 1.2987]


def test_a_fit_and_a_printed_table_ignore_the_callers_decimal_context():
    data, p = {"x": [0, 1, 2, 3], "y": [2, 5, 11, 17]}, "0.111..0.333 by 0.111"
    table = lnrepro.table("monahan1", k=4)
    shown = repr(table), table._repr_html_()
    with decimal.localcontext(prec=2):
        fit = lnrepro.fit("y/20 ~ x", data, effective_dose=p)
        assert fit.effective_doses(p).columns["p"] == [0.111, 0.222, 0.333]
        assert (repr(table), table._repr_html_()) == shown
    assert [row["p"] for row in fit.summary["effective_doses"]] == [0.111, 0.222, 0.333]


@pytest.mark.parametrize(("success", "odds"), [(True, 3), (False, 1 / 3), (np.False_, 1 / 3)])
def test_a_truth_value_names_the_success_in_fit_and_table_alike(success, odds):
    keys = {"formula": "y ~ 1", "data": {"y": [True, True, True, False]}, "success": success}
    for result in (lnrepro.fit(**keys), lnrepro.table("fit", **keys)):
        assert result.columns["estimate"] == pytest.approx([np.log(odds)])


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(UserWarning, match="exactly 0") as caught:
        lnrepro.table("convolution", p_values=[0, 0.5])
    assert caught[0].filename == __file__


def test_a_duration_is_no_value_for_a_key():
    with pytest.raises(lnrepro.InputError, match="durations"):
        lnrepro.table("integral", eta=np.array([1, 2], "m8[ns]"), tau=1)


def test_a_hint_is_in_the_callers_language(cli):
    Path("d.csv").write_text("x,y,g\n" + "".join(f"{i},{i % 2},{i // 3}\n" for i in range(12)))
    with pytest.raises(lnrepro.InputError, match=r"use `fit\(\.\.\., cluster_effects=True\)`$"):
        lnrepro.table("residuals", data="d.csv", formula="y ~ x + (1 | g)")
    message = cli.error("residuals", "--data", "d.csv", "--formula", "y ~ x + (1 | g)")
    assert message.endswith("use `lnrepro fit --cluster-effects`\n")


def test_the_finding_has_its_p_value():
    data = [0, 1, 2, 3, 4], [1, 2, 9, 4, 8], 10
    test, few = lnrepro.outlier_test(*data, reps=999), lnrepro.outlier_test(*data, reps=9)
    assert test.pvalue == test.extremes["adjusted", "absolute"].p_bootstrap
    assert few.pvalue == few.extremes["adjusted", "absolute"].p_bonferroni
    assert test.scatter.pvalue == test.scatter.p_bonferroni
    assert test.scatter.dispersion_pvalue == test.scatter.dispersion_p_value
