"""What people read of a result on their own data: its opening, finding, numbers and plots."""

import json
import math
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import lnrepro
from lnrepro.render.cell_text import value_column
from lnrepro.reproduce.config import config_from_flags
from lnrepro.reproduce.outcome import compute
from lnrepro.studies.display import coefficient_format, p_text, with_limits
from lnrepro.studies.study import Context

EXAMPLES = Path(__file__).parents[2] / "examples"
LARVAE = ("--data", EXAMPLES / "larvae.csv", "--subset", "dose > 0", "--formula")
WOUNDS = ("--data", EXAMPLES / "wounds.csv", "--formula", "clean ~ arm + week + (1 | patient)")
PUMPS = ("--data", EXAMPLES / "pumps.csv", "--sample", "hours", "--family", "gamma")


def paragraphs(text):
    return [" ".join(part.split()) for part in text.split("\n\n")]


@pytest.fixture
def many_groups(cli):
    """The flags for 150 groups, of which the 140th is an outlier."""
    dose = np.linspace(1, 8, 150)
    dead = np.random.default_rng(1).binomial(40, 1 / (1 + np.exp(2 - dose / 2)))
    dead[139] = 5
    rows = "".join(f"{x:.3f},{y},40\n" for x, y in zip(dose, dead, strict=True))
    Path("many.csv").write_text("dose,dead,n\n" + rows)
    return "--data", "many.csv", "--formula", "dead/n ~ dose", "--reps", 0


@pytest.fixture
def terminal(cli, monkeypatch):
    """Runs a command whose standard output is a terminal."""

    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setenv("NO_COLOR", "1")
            patch.setattr(sys.stdout, "isatty", lambda: True)
            return cli(*arguments).out

    return run


def test_a_fit_opens_with_what_was_asked_and_ends_with_the_deviance(cli):
    lines = cli("fit", *LARVAE, "dead/n ~ log10(dose) * strain").out.splitlines()
    assert lines[:4] == [
        "Logistic regression by maximum likelihood: dead/n ~ log10(dose) * strain",
        "Success: dead, in 313 of 560 trials",
        "Baseline: strain = resistant",
        "Rows: 14 of 16 used; left out 2 outside the subset dose > 0",
    ]
    # R: glm(cbind(dead, n - dead) ~ log10(dose) * strain, binomial, subset = dose > 0)
    assert "Deviance 9.59 on 10 degrees of freedom" in lines
    assert "Log-likelihood -27.71; AIC 63.43" in lines


def test_labels_baselines_and_missing_rows_are_named():
    data = {"y": ["well", "ill", "ill", "well", "well", "ill", "ill"], "g": [*"aaabbb", None]}
    keys = {"success": "well", "drop_missing": True}
    with pytest.warns(UserWarning, match="Dropped 1"):
        fits = [lnrepro.fit(f, data, baseline={"g": "b"}, **keys) for f in ("y ~ g", "y ~ 0 + g")]
    assert repr(fits[0]).splitlines()[1:4] == [
        "Success: y = well, in 3 of 6 trials",
        "Baseline: g = b",
        "Rows: 6 of 7 used; left out 1 with missing values",
    ]
    assert "Baseline" not in repr(fits[1])
    assert "Deviance" not in repr(fits[0])  # of 0/1 rows it tests nothing


def test_a_weighted_row_counts_as_often_in_the_deviance():
    rows = {"x": [0, 1, 2], "y": [2, 9, 11], "w": [1, 2, 1]}
    with pytest.warns(UserWarning, match="'w'"):
        weighted = lnrepro.fit("y/20 ~ x", rows, weights="w")
    repeated = lnrepro.fit("y/20 ~ x", {"x": [0, 1, 1, 2], "y": [2, 9, 9, 11]})
    found = [re.search("Deviance .* on 2 deg", repr(fit))[0] for fit in (weighted, repeated)]
    assert found[0] == found[1]


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
def test_every_format_for_people_has_the_lines_and_no_keys(cli, form):
    text = cli("fit", *WOUNDS, "--format", form).out.replace("\\%", "%")
    assert "tau 1.75 (95% limits 1.30 to 2.31)" in text
    assert text.index("Rows: all 536 used, in 120 clusters by patient") < text.index("2.8219")
    assert "tau p value" not in text


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
def test_the_finding_comes_before_the_rows(cli, form):
    text = cli("residuals", "beetles", "--reps", 0, "--format", form).out
    assert text.index("Success: y") < text.index("No group is an outlier") < text.index("leverage")


def test_a_notebook_has_the_lines_and_the_rows_that_matter():
    p = np.linspace(0.9, 0.1, 300)
    page = lnrepro.table("convolution", data={"a": p, "b": p}, p_values="a,b")._repr_html_()
    assert page.index("logit combination of a and b") < page.index("<b>Significant at a false")
    assert "The 200 of 300 rows with the smallest `log_p_value`" in page
    assert "Log-likelihood" in lnrepro.fit("y/9 ~ 1", {"y": [2, 5]})._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "finding"),
    [
        (
            ("tail-prob", *PUMPS, "--null", 200),
            "By rstar: mean 114.1 (95% limits 75.8 to 191.7); two-sided p = 0.037 for mean = 200.",
        ),
        (  # 1/2 + atan(1) / pi
            ("tail-prob", "--model", "cauchy", "--y0", 1, "--theta", 0),
            "By exact: p = 0.75. Use the row exact.",
        ),
        (("convolution", "--p-values", "0.2"), "Combined p = 0.2"),
        (("convolution", "--p-values", "1e-200,1e-200"), "Combined p < 1e-307"),
    ],
)
def test_findings(cli, arguments, finding):
    text = cli(*arguments).out
    assert paragraphs(text)[1].startswith(finding)
    assert text.count("Use the row") <= 1


@pytest.mark.parametrize(
    ("values", "number_format", "cells"),
    [
        ([78997.2, 113210.4], "#.5g", ["78997", "113210"]),
        ([0.5, 0.012345678], "#.5g", ["0.50000", "0.01235"]),
        ([250.0, 0.012345678], "#.5g", ["250.0000", "0.0123"]),
        ([0.5, 2e-9], "#.3g", ["5.00e-01", "2.00e-09"]),
        ([3e15, 1.0], "#.3g", ["3.00e+15", "1.00e+00"]),
        ([1.0, 0.99999966], None, ["1.0000000", "0.9999997"]),
        ([0.001, 250.0, -0.0], None, ["0.001", "250.000", "0.000"]),
        ([1.0, 20.0, math.inf, None], None, ["1", "20", "inf", ""]),
        ([0.5, 1e-4, 9e-5, 0.0], "<.4f", ["0.5000", "0.0001", "<0.0001", "<0.0001"]),
        ([0.25, 0.0, 1e-320, math.nan], "<#.3g", ["0.250", "<1e-307", "<1e-307", "nan"]),
    ],
)
def test_a_column_has_one_number_format(values, number_format, cells):
    assert value_column("x", values, number_format).cells == cells


def test_numbers_in_sentences():
    assert [p_text(0.0), p_text(1e-300), p_text(0.0312)] == [
        "p < 1e-307",
        "p = 1e-300",
        "p = 0.031",
    ]
    assert with_limits(2.61667, 0.00697, 5.226, 0.9) == "2.617 (90% limits 0.007 to 5.226)"
    assert with_limits(0, 0, math.inf, 0.95) == "0.00 (95% limits 0.00 to inf)"
    formats = [coefficient_format([1.0], [se]) for se in (0.5, 0.00033, 400, 1e-12)]
    assert formats == ["z.4f", "z.6f", "z.1f", ".4e"]


def test_an_underflowed_p_value_is_a_bound_for_people_and_0_for_programs(cli):
    Path("d.csv").write_text("x,y,n\n0,100,9000\n1,8000,9000\n2,200,9000\n3,8900,9000\n")
    arguments = "--data", "d.csv", "--formula", "y/n ~ x"
    fit, residuals = cli("fit", *arguments), cli("residuals", *arguments, "--reps", 0)
    assert "(p < 1e-307)" in fit.err
    assert "Bonferroni p < 1e-307" in " ".join(residuals.out.split())
    assert not re.search(r"p = 0(?!\.)", fit.out + fit.err + residuals.out)
    data = cli.json("fit", *arguments)
    assert data["rows"][1]["p_value"] == 0
    assert "(p < 1e-307)" in data["summary"]["warnings"][0]


def test_only_a_terminal_gets_a_long_table_cut(cli, terminal, many_groups):
    caption, _, _, *rows = terminal("residuals", *many_groups).split("\n\n")[2].splitlines()
    assert caption.startswith("The 20 of 150 rows with the most extreme `adjusted` (for all, use")
    assert (len(rows), rows[0].split()[0]) == (20, "140")
    terminal("residuals", *many_groups, "--out", "all.txt")
    piped = cli("residuals", *many_groups).out
    assert Path("all.txt").read_text() == piped
    assert len(piped.split("\n\n")[2].splitlines()) == 152
    assert len(terminal("residuals", *many_groups, "--format", "csv").splitlines()) == 151
    assert terminal("residuals", *many_groups, "--extreme", "max").count("\n  140  ") == 0


def test_a_table_of_100_rows_is_whole(terminal):
    assert terminal("integral", "--eta", "1..100", "--tau", 1).count("auto") == 100
    assert terminal("integral", "--eta", "1..101", "--tau", 1).count("auto") == 20


def test_a_long_check_shows_the_rows_that_disagree(terminal):
    rows = [f"{n},{m},{n + 0.25 * j}\n" for n in range(60) for j, m in enumerate("ab", start=1)]
    Path("data.csv").write_text("n,method,mean\n" + "".join(rows))
    Path("printed.csv").write_text(
        "n,method,mean\n" + "".join(rows).replace("50,b,50.5", "50,b,57.5")
    )
    text = terminal("check", "--printed", "printed.csv", "--data", "data.csv")
    caption, *_, row = text.split("\n\n")[0].splitlines()
    assert caption.startswith("Rows that disagree: 1 of 120 (for all")
    assert row.split()[:2] == ["50", "b"]


@pytest.mark.parametrize(
    ("terms", "advice"),
    [
        ("dose", "log(dose) or a further predictor"),
        ("log10(dose)", "the square of log10(dose) or a further predictor"),
        ("dose + strain", "an interaction, log(dose) or a further predictor"),
        ("dose + I(dose^2)", "a further predictor"),
        ("strain", "a further predictor"),
    ],
)
def test_advice_fits_the_model(cli, terms, advice):
    text = cli("residuals", *LARVAE, f"dead/n ~ {terms}", "--reps", 0).out
    assert f"such as {advice};" in paragraphs(text)[1]


def panel_of(formula, **keys):
    flags = {"data": str(EXAMPLES / "larvae.csv"), "subset": "dose > 0", "formula": formula}
    return compute(config_from_flags("fit", flags | keys), Context()).result.chart().panels[0]


def test_observed_points_are_called_so():
    labels = [(series.label, series.style) for series in panel_of("dead/n ~ dose").series]
    assert labels == [("fitted", "line"), ("observed", "points")]
    assert panel_of("dead/n ~ dose + strain").title.startswith("Points observed, lines fitted")


def test_a_plot_of_a_factor_names_its_levels(cli):
    panel = panel_of("dead/n ~ strain")
    assert (panel.x_label, panel.x_names) == ("strain", {0: "resistant", 1: "wild"})
    assert panel.series[0].y == pytest.approx([115 / 280, 198 / 280])
    assert sorted(panel.series[1].x) == [0.1] * 7 + [1.1] * 7  # each row of counts is a point
    cli("fit", *LARVAE, "dead/n ~ strain", "--plot", "levels.svg")
    assert "<!-- resistant -->" in Path("levels.svg").read_text()


def test_the_report_has_the_lines_and_opens_without_them(cli):
    for name in ("beetles.csv", "beetles.yaml"):
        shutil.copy(EXAMPLES / name, name)
    assert cli("run", "beetles.yaml", "--out", "new").code == 0
    page = Path("new/index.html").read_text()
    assert page.index("y/n ~ x<br>Success") < page.index("<b>No group is an outlier")
    assert "Deviance 11.23 on 6 degrees of freedom" in page
    assert "bootstrap no estimate" not in page

    shutil.copytree("new", "old")
    manifest = json.loads(Path("old/manifest.json").read_text())
    manifest["results"]["beetles"]["display"] = {}
    Path("old/manifest.json").write_text(json.dumps(manifest))
    assert cli("diff", "old", "new").code == 0
    assert cli("run", "afw42", "--out", "old").code == 0
    assert "No group is an outlier" in Path("old/index.html").read_text()
