"""A call of a model on several threads."""

import multiprocessing
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from messages import refused

from xl_lhs import load_model
from xl_lhs.spreadsheet.compiler import chunks
from xl_lhs.spreadsheet.compiler.compilation import Compilation, Input
from xl_lhs.spreadsheet.compiler.compiled_model import UNSETTLED, CompiledModel
from xl_lhs.spreadsheet.formula import schedule
from xl_lhs.spreadsheet.formula.values import DIV0, NUM, ONE, TEXT
from xl_lhs.spreadsheet.formula.workspace import AbandonedError, Workspace
from xl_lhs.spreadsheet.workbook.book import open_workbook

# Ascending, so that later chunks meet what earlier ones did not.
X = np.linspace(-2, 9, 2_201)[:, None]
TABLE = {f"C{row}": f"=IF(A1>{row}/4,A1*{row}-1,SIN(A1)/{row})" for row in range(1, 31)}
# Each with a kind of result that it must give.
MODELS = {
    "numbers": ("=SUM(C1:C30)+MAX(C1:C30)^2", 0),
    "errors": ("=SQRT(A1)+1/INT(A1)+SUM(C1:C30)", DIV0),
    "overflow": ("=EXP(A1*100)", NUM),
    "text": ('=IF(A1>5,"no "&INT(A1),LEN(A1&"")+C3)', TEXT),
    "logical": ("=AND(A1>1,C9<20)", 0),
    "loop": ("=IF(A1>8.9,1-B1,COS(B1)/(3+A1))", UNSETTLED),
    "ironcalc": ("=BESSELJ(A1,1)+C2", 0),
    "recompiles": ("=SUM(OFFSET(C1,0,0,3+INT(3*ABS(A1))))/(A1<8)", DIV0),
}


@pytest.fixture
def model_of(workbook, monkeypatch):
    """Its chunks are short, and shared among so many threads however little work they are."""
    monkeypatch.setattr(schedule, "_CHUNK", 100)
    monkeypatch.setattr(chunks, "_LEAST_WORK", 0)
    monkeypatch.setattr(chunks, "_SHORTEST_STEP", 0)

    def make(formula, threads):
        monkeypatch.setattr(chunks, "usable_threads", lambda: threads)
        path = workbook(TABLE | {"A1": 1, "B1": formula}, calculation='iterate="1"')
        model = CompiledModel(open_workbook(path), [Input("x", ("M", 1, 1), ONE)])
        model.add_output("y", "M!B1")
        return model

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield make
    sys.setswitchinterval(interval)
    assert not helpers()


def helpers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("xl_lhs")]


def bits(results):
    return [array.tobytes() for array in results]


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_results_do_not_depend_on_the_number_of_threads(model_of, name):
    formula, kind = MODELS[name]
    found = []
    for threads in (1, 2, 4):
        model = model_of(formula, threads)
        first_compilation = model.compilation
        progress = []
        numbers, kinds = model(X, progress.append)
        cases = [list(known) for known in model.findings.cases.values()]
        found.append((bits([numbers, kinds]), progress, cases, model.logical_outputs))
        assert kind in kinds and progress == sorted(set(progress)) and progress[-1] == len(X)
        assert (model.compilation is not first_compilation) == (name == "recompiles")
        assert (model.engine == "scalar") == (name == "ironcalc")
    assert found[0] == found[1] == found[2]


def test_every_thread_notices_errors_whatever_the_callers_settings(model_of, monkeypatch):
    """Each of two threads has to take one of the two chunks."""
    both_begun = threading.Barrier(2, timeout=60)
    columns = Workspace.columns

    def columns_together(workspace, samples):
        both_begun.wait()
        return columns(workspace, samples)

    monkeypatch.setattr(Workspace, "columns", columns_together)
    with np.errstate(all="ignore"):
        _, kinds = model_of("=1/(1/A1)", 2)(np.tile([[0.0], [1.0]], (100, 1)))
    assert kinds.ravel().tolist() == [DIV0, 0] * 100


@pytest.mark.parametrize("threads", [1, 4])
def test_the_first_refusal_is_the_one_raised(model_of, threads):
    model = model_of("=D1+D2", threads)
    model.add_output("late", "WEIBULL.DIST(1*(x<3),1,1,FALSE)")
    model.add_output("early", "WEIBULL.DIST(1*(x<2),1,1,FALSE)")
    with refused("formula-unsupported", "early"):
        model(X)


def test_where_no_thread_can_be_started(model_of, monkeypatch):
    formula, _ = MODELS["errors"]
    expected = bits(model_of(formula, 1)(X))
    attempts = []

    def refuse(thread):
        attempts.append(thread)
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert bits(model_of(formula, 2)(X)) == expected and attempts


@pytest.fixture
def ctrl_c():
    """A process that was started in the background ignores the signal."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, inherited)


def test_ctrl_c_ends_the_call_and_leaves_the_model_usable(model_of, ctrl_c):
    model = model_of(MODELS["numbers"][0], 2)
    expected = bits(model(X))
    with pytest.raises(KeyboardInterrupt):
        model(X, ctrl_c)
    assert not helpers() and bits(model(X)) == expected


@pytest.mark.parametrize("name", ["numbers", "loop"])
def test_an_abandoned_chunk_stops_half_way(model_of, monkeypatch, name):
    monkeypatch.setattr(schedule, "_STEPS_IN_BLOCK", 10)
    workspace = Workspace()
    workspace.is_abandoned = iter([False] * 5 + [True]).__next__
    with pytest.raises(AbandonedError):
        model_of(MODELS[name][0], 1).schedule.run([X[:, 0]], len(X), workspace)


def test_callers_on_their_own_threads_share_no_buffer(model_of):
    model = model_of(MODELS["numbers"][0], 2)
    tables = [X + shift for shift in range(4)]
    expected = [bits(model(table)) for table in tables]
    with ThreadPoolExecutor(4) as callers:
        assert [bits(found) for found in callers.map(model, tables)] == expected


@pytest.mark.slow
def test_callers_that_each_make_the_model_compile_again(model_of):
    formula, _ = MODELS["recompiles"]
    tables = np.array_split(X, 12)
    alone = model_of(formula, 2)
    expected = [bits(alone(table)) for table in tables]
    with ThreadPoolExecutor(4) as callers:
        assert [bits(found) for found in callers.map(model_of(formula, 2), tables)] == expected


def test_ctrl_c_while_it_compiles_again_leaves_the_model_usable(model_of, monkeypatch, ctrl_c):
    formula, _ = MODELS["recompiles"]
    expected = bits(model_of(formula, 2)(X[::50]))
    model = model_of(formula, 2)
    with monkeypatch.context() as patch:
        patch.setattr(Compilation, "add_output", ctrl_c)
        with pytest.raises(KeyboardInterrupt):
            model(X[::50])
    assert bits(model(X[::50])) == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["errors", "loop", "recompiles"])
def test_a_loaded_model_can_be_pickled(workbook, name):
    path = workbook(TABLE | {"A1": 1, "B1": MODELS[name][0]}, calculation='iterate="1"')
    model = load_model(path, ["M!A1"], ["M!B1"])
    before_a_call = pickle.dumps(model)
    expected = model(X[::50]).tobytes()
    path.unlink()
    for stored in (before_a_call, pickle.dumps(model)):
        assert pickle.loads(stored)(X[::50]).tobytes() == expected


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_fork(model_of):
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("this system cannot fork")
    model = model_of(MODELS["numbers"][0], 2)
    expected = bits(model(X))
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(bits(model(X)) != expected), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0
