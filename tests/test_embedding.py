"""lnrepro inside another program: threads, global state, child processes and pickles."""

import contextlib
import copy
import decimal
import io
import multiprocessing
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import gmpy2
import mpmath
import numpy as np
import pytest

import lnrepro
from lnrepro.cli.main import main
from lnrepro.methods.equality import are_equal
from lnrepro.methods.integral.contour import contour_integral
from lnrepro.studies.registry import COMMANDS
from lnrepro.system.workers import map_unordered

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXAMPLES = Path(__file__).parents[1] / "examples"
PAPER = Path(__file__).with_name("small_paper.yaml")
ETA = np.linspace(-9, 9, 100_000)
COUNTS = [0, 1, 2, 3, 4], [1, 2, 9, 4, 8], 10
DOSES = {"data": EXAMPLES / "beetles.csv", "formula": "y/n ~ x"}
DESIGN = {"x": "0..4", "beta": [-1, 0.4], "n": 10}
BERKSON = {"n": 50, "error_sd": 0.5}

TABLES = {
    "remes": partial(lnrepro.table, "remes", k=2, digits=30, prove=True),
    "integral": partial(lnrepro.table, "integral", eta=[-3, 1], tau=2, digits=40),
    "integral, Sobol": partial(lnrepro.table, "integral", eta=1, tau=2, method="sobol:100"),
    "integral-error": partial(lnrepro.table, "integral-error", tau=1, method="laplace"),
    "hermite": partial(lnrepro.table, "hermite", n=6, digits=25),
    "fit": partial(lnrepro.table, "fit", **DOSES, interval="profile"),
    "berkson-sample": partial(lnrepro.table, "berkson-sample", **BERKSON),
    "residuals": partial(lnrepro.table, "residuals", **DOSES, reps=99),
    "design": partial(lnrepro.table, "design", **DESIGN),
    "simulate": partial(lnrepro.table, "simulate", **DESIGN, reps=2000),
    "simulate, Berkson": partial(
        lnrepro.table, "simulate", experiment="berkson", reps=9, **BERKSON
    ),
    "convolution": partial(lnrepro.table, "convolution", n=6, x=[0.7, 9], digits=60),
    "convolution, inversion": partial(
        lnrepro.table, "convolution", n=9, x=1, standardized=True, method="inversion", digits=8
    ),
    "tail-prob": partial(lnrepro.table, "afw42"),
    "joint": partial(lnrepro.table, "joint", tables=[PAPER], papers=2, threshold=5),
    "check": partial(lnrepro.table, "coverage"),
    "claims": partial(lnrepro.table, "george-claims"),
}
RESULTS = {
    "minimax_mixture": partial(lnrepro.minimax_mixture, 2, 25),
    "derivatives": partial(lnrepro.logistic_normal_derivatives, [1, np.nan], 2),
    "contour_integral": partial(contour_integral, "I", [0, 1], 2, 3),
    "outlier_test": partial(lnrepro.outlier_test, *COUNTS, reps=99),
    "combine_pvalues": partial(lnrepro.combine_pvalues, [[0.1, 0.2], [0.3, 0.01]], [2, 1]),
}
ARRAYS = {
    "logistic_normal": partial(lnrepro.logistic_normal, ETA, abs(ETA) / 3),
    "logistic_normal, one tau": partial(lnrepro.logistic_normal, ETA, 0.7),
    "reference": partial(lnrepro.logistic_normal, [-2, 1], 3, "reference"),
    "log_logistic_normal": partial(lnrepro.log_logistic_normal, [-800, 1], 2),
    "LogisticSum": partial(lnrepro.LogisticSum(7).ppf, [0.001, 0.4]),
}
CALLS = TABLES | RESULTS | ARRAYS


def call(name):
    return CALLS[name]()


@pytest.fixture(scope="module")
def answers():
    return {name: call(name) for name in CALLS}


def global_state():
    return {
        "mpmath": mpmath.mp.prec,
        "gmpy2": (gmpy2.get_context().precision, gmpy2.get_context().round),
        "decimal": (decimal.getcontext().prec, decimal.getcontext().rounding),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "numpy": (np.geterr(), np.getbufsize(), np.get_printoptions()),
        "random": (random.getstate(), pickle.dumps(np.random.get_state())),  # noqa: NPY002
        "process": (dict(os.environ), Path.cwd(), signal.getsignal(signal.SIGINT)),
    }


def test_every_command_is_among_the_calls():
    assert set(COMMANDS) <= set(TABLES)


def test_many_threads_answer_as_one_and_leave_global_state_alone(answers):
    names = [name for name in CALLS for _ in range(3)]
    interval, before = sys.getswitchinterval(), global_state()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(8) as pool:
            results = list(pool.map(call, names))
    finally:
        sys.setswitchinterval(interval)
    pairs = zip(names, results, strict=True)
    assert [name for name, result in pairs if not are_equal(result, answers[name])] == []
    assert global_state() == before


def test_the_callers_precision_is_neither_read_nor_set(answers, monkeypatch):
    def set_precision(context, precision):
        assert context is not mpmath.mp
        original.fset(context, precision)

    names = [
        "remes",
        "integral",
        "hermite",
        "convolution",
        "convolution, inversion",
        "claims",
        "reference",
    ]
    with mpmath.workprec(5), gmpy2.context(precision=5), monkeypatch.context() as patch:
        original = mpmath.MPContext.prec
        patch.setattr(mpmath.MPContext, "prec", property(original.fget, set_precision))
        assert [name for name in names if not are_equal(call(name), answers[name])] == []


def test_the_library_leaves_matplotlib_and_the_allocator_alone():
    script = (
        "import sys, lnrepro; from lnrepro.system.memory import keep_freed_memory;"
        "lnrepro.table('zhao-fig1')._repr_html_(); lnrepro.logistic_normal(range(50_000), 1);"
        "print('matplotlib' in sys.modules, keep_freed_memory.cache_info().misses)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False 0\n"


def used(result):
    """The result with what its methods give."""
    if isinstance(result, lnrepro.Table):
        return result, repr(result), result._repr_html_(), result.rows, hash(result) is not None
    if isinstance(result, lnrepro.MinimaxMixture):
        return result, result.prove(), result.error([1, 2]), result.condition
    if isinstance(result, lnrepro.CombinedPValue):
        return result, result.t_pvalue
    if isinstance(result, lnrepro.LogisticSum):
        return repr(result), result.sf([1, 40]), result.rvs(3, 1)
    return result


def test_results_copy_and_go_through_a_process_pool(answers):
    results = [answers[name] for name in TABLES | RESULTS]
    results += [lnrepro.table("george1"), lnrepro.LogisticSum.weighted([1, 2], loc=3)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        returned = list(pool.map(copy.copy, results))
    for result, back in zip(results, returned, strict=True):
        assert are_equal(used(back), used(result))
        assert are_equal(used(copy.deepcopy(result)), used(result))


def test_results_are_equal_by_value(answers):
    results = [answers[name] for name in TABLES | RESULTS]
    assert [[a == b for a in results] for b in results] == np.eye(len(results)).tolist()
    for name, other in {
        "derivatives": lnrepro.logistic_normal_derivatives([1, 2], 2),
        "minimax_mixture": lnrepro.minimax_mixture(3, 25),
        "outlier_test": RESULTS["outlier_test"](alpha=0.1),
        "hermite": TABLES["hermite"](digits=24),
    }.items():
        assert answers[name] != other


def test_an_error_keeps_its_message_in_a_pickle():
    error = pickle.loads(pickle.dumps(lnrepro.InputError("too large", key="reps")))
    assert str(error) == "reps: too large"


def test_workers_end_and_the_callers_children_do_not():
    """Two pools overlap, and the caller starts a process of its own while they run."""
    before = set(multiprocessing.active_children())
    first = map_unordered(time.sleep, [0, 60], 2)
    next(first)
    second = map_unordered(abs, range(-9, 0), 2)
    answers = [next(second)]
    own = multiprocessing.get_context("spawn").Process(target=time.sleep, args=(60,))
    own.start()
    try:
        first.close()
        assert sorted([*answers, *second]) == [(-n, n) for n in range(9, 0, -1)]
        assert set(multiprocessing.active_children()) - before == {own}
    finally:
        own.kill()
        own.join()


def test_a_daemon_process_does_the_jobs_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert dict(map_unordered(lambda _: threading.get_ident(), [0], 2)) == {
        0: threading.get_ident()
    }


def test_the_command_line_writes_to_a_stream_that_takes_only_text():
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        assert main(["integral", "--eta", "0", "--tau", "2", "--format", "csv"]) == 0
    assert "0.5" in stream.getvalue()
