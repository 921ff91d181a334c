"""Running an external solver by its command."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import psutil
import pytest
from messages import assert_command_refused, refused, said
from paths import ROOT, SUPPORT
from scipy import special
from shown import assert_warned

from xl_lhs.solver.command import split
from xl_lhs.solver.template import read_template

OUTPUTS = [["Name", "Formula", "Fails when"], ["Z", None, "< 0"], ["twice", "2 * Z + 0 * R", None]]


class Bench:
    def __init__(self, path, cli, folder):
        self.study, self._cli, self.control, self.work = path, cli, folder / "control", folder / "work"
        self.control.mkdir()
        self.command = f'"{sys.executable}" -S "{SUPPORT / "fake_solver.py"}" "{self.control}"'

    def words(self, *flags, work=None):
        return ["run", self.study, "--json", "-n", 6, "--command", self.command, "--workdir", work or self.work, *flags]

    def run(self, *flags, work=None):
        return self._cli(*self.words(*flags, work=work))

    def result(self, *flags, work=None):
        outcome = self.run(*flags, work=work)
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout)

    def start(self, *flags):
        words = [sys.executable, "-m", "xl_lhs", *map(str, self.words(*flags))]
        # A test run that was started in the background ignores Ctrl-C, and would pass that on.
        heed_ctrl_c = None if os.name == "nt" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        pipe = subprocess.PIPE
        return subprocess.Popen(words, stdout=pipe, stderr=pipe, encoding="locale", preexec_fn=heed_ctrl_c)

    def calls(self):
        """Since the last time."""
        path = self.control / "calls"
        lines = path.read_text("utf-8").splitlines() if path.exists() else []
        path.unlink(missing_ok=True)
        return lines

    def tell(self, run, how):
        (self.control / (run if isinstance(run, str) else f"run_{run:05}")).write_text(how, "utf-8")

    def hung(self):
        until(lambda: (self.control / "pids").exists())
        return [int(pid) for pid in (self.control / "pids").read_text("utf-8").split()]

    def recorded(self):
        inputs = (json.loads(path.read_text("utf-8"))["inputs"] for path in self.work.glob("*/finished.json"))
        return {f"{one['R']!r} {one['S']!r}" for one in inputs}


@pytest.fixture
def bench(study, cli, tmp_path):
    return Bench(study(outputs=OUTPUTS), cli, tmp_path)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def are_gone(pids):
    return not any(p.pid in pids and p.info["status"] != "zombie" for p in psutil.process_iter(["status"]))


def assert_run_failed(outcome, *facts):
    """One run failed. The others still give a result, whose warning says why."""
    assert_command_refused(outcome, "solver-runs-failed", status=1)
    (warning,) = said(json.loads(outcome.stdout), "solver-runs-failed")
    assert all(fact in warning for fact in facts) and warning in outcome.stderr, warning


@pytest.mark.slow
def test_a_solver_gives_what_the_formula_gives(bench, study, run_json, tmp_path):
    found = bench.result("--jobs", 2, "-o", tmp_path / "r.xlsx")
    assert "solving" in (bench.work / "run_00001" / "solver.log").read_text("utf-8") and len(bench.calls()) == 6
    assert bench.result() == found and bench.calls() == []
    lines = [str(row[0]) for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Inputs"].values]
    assert any(line.startswith("Z ") and "solver" in line for line in lines)
    formula = run_json(study(outputs=[OUTPUTS[0], ["Z", "R - S", "< 0"], OUTPUTS[2]]), "-n", 6, "--pf", "cornell")
    assert found["engine"] == "external" and found["outputs"] == formula["outputs"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ("crash", "status 3"),
        ("silent", "no outputs.json"),
        ('write {"Z": 1.2', "JSON"),
        ('write {"Z": NaN}', "NaN"),
        ('write {"Z": 1e999}', "Infinity"),
        ('write {"Z": "1.2"}', '"1.2"'),
        ('write {"Z": true}', '"true"'),
        ('write {"Z": 1, "z": 2}', "twice"),
        ('write {"Y": 1}', "no Z"),
        ("write [1]", '{"name": value}'),
    ],
)
def test_a_bad_run_fails_alone_and_only_it_is_repeated(bench, how, cause):
    bench.tell(2, f"once {how}")
    outcome = bench.run("-n", 3)
    output = json.loads(outcome.stdout)["outputs"]["Z"]
    assert_run_failed(outcome, cause, str(bench.work / "run_00002" / "solver.log"))
    assert (output["errors"], output["first_error"]["run"], output["reliability"]["pf"]) == (1, 2, None)
    bench.calls()
    assert bench.result("-n", 3)["outputs"]["Z"]["mean"] == pytest.approx(2) and len(bench.calls()) == 1


@pytest.mark.slow
def test_a_time_limit_ends_the_solver_and_all_that_it_started(bench):
    bench.tell(1, "hang")
    seconds = 12 if os.name == "nt" else 2  # under Wine, Python takes two seconds to start
    outcome = bench.run("--timeout", f"{seconds}s", "--jobs", 2)
    assert_run_failed(outcome, "limit", f"{seconds} s")
    assert len(bench.recorded()) == 5
    until(lambda: are_gone(bench.hung()))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups to look into")
def test_a_launcher_is_waited_for_but_its_provisional_result_is_not_taken(bench, monkeypatch):
    monkeypatch.setattr("xl_lhs.solver.process._GRACE", 0.1)
    bench.tell(1, "launch late")
    bench.tell(2, "once launch provisional")
    assert_run_failed(bench.run(), "Run 2", "processes")
    assert len(bench.recorded()) == 5
    assert bench.result()["outputs"]["Z"]["mean"] == pytest.approx(2)


@pytest.mark.parametrize(("shown", "method"), [(".0f", "cornell"), (".2f", "form")])
def test_a_format_that_would_erase_the_scatter_is_refused(bench, tmp_path, shown, method):
    (template := tmp_path / "deck").write_text(f"{{{{R:{shown}}}}} {{{{S}}}}", "utf-8")
    outcome = bench.run("--template", template, "--pf", method)
    assert_command_refused(outcome, "template-format-coarse", shown)


@pytest.mark.slow
def test_a_retry_starts_in_a_clean_folder_and_keeps_the_failed_attempt(bench):
    bench.tell(3, "once crash")
    assert bench.result("--retries", 1)["outputs"]["Z"]["mean"] == pytest.approx(2) and len(bench.calls()) == 7
    assert (bench.work / "attempts" / "run_00003.1" / "solver.log").exists()


@pytest.mark.slow
@pytest.mark.parametrize("how", ["SIGTERM"] if sys.platform == "win32" else ["SIGKILL", "SIGINT"])
def test_a_driver_that_is_killed_loses_nothing(bench, tmp_path, how):
    undisturbed = bench.result(work=tmp_path / "other")
    bench.tell(4, "once hang")
    with bench.start() as driver:
        pids = bench.hung()
        second = bench.run()
        driver.send_signal(getattr(signal, how))
        message = driver.communicate()[1]
    assert_command_refused(second, "work-folder-locked")
    if how == "SIGINT":
        assert driver.returncode == 1 and "[interrupted]" in message and "Trace" not in message
    until(lambda: are_gone(pids))
    # The run that was cut short has left a well-formed outputs.json with a wrong number.
    recorded, _ = bench.recorded(), bench.calls()
    assert len(recorded) == 3 and bench.result() == undisturbed
    assert len(repeated := bench.calls()) == 3 and recorded.isdisjoint(repeated)


@pytest.mark.slow
def test_a_half_written_record_is_not_a_finished_run(bench):
    found, record = bench.result(), bench.work / "run_00002" / "finished.json"
    record.write_text(record.read_text("utf-8")[:-3], "utf-8")
    bench.calls()
    assert bench.result() == found and len(bench.calls()) == 1


@pytest.mark.slow
def test_a_change_is_refused(bench, study, tmp_path):
    (template := tmp_path / "deck.txt").write_text("{{R}} {{S}}", "utf-8")
    bench.result("--template", template)
    bench.calls()

    def assert_refused(code, *facts, flags=()):
        outcome = bench.run("--template", template, *flags)
        assert_command_refused(outcome, code, *facts)
        assert bench.calls() == []

    assert_refused("work-folder-changed", "seed", flags=["--seed", 2])
    assert_refused("work-folder-changed", "command", flags=["--command", f"{bench.command} more"])
    assert_refused("work-folder-size", " 6", " 7", flags=["-n", 7])
    study(outputs=[*OUTPUTS, ["Y", None, None]])
    assert_refused("work-folder-changed", " Y")
    study(outputs=OUTPUTS, correlation=[[None, "R"], ["S", 0.3]])
    assert_refused("work-folder-changed", "R–S")
    study(
        outputs=OUTPUTS,
        variables=[["Name", "Distribution", "Mean", "SD"], ["R", "normal", 4, 1], ["S", "normal", 2, 2]],
    )
    assert_refused("work-folder-changed", "variable S")
    study(outputs=[OUTPUTS[0], ["Z", None, "< 1"]])
    assert bench.result("--template", template)["outputs"]["Z"]["fails_when"] == "< 1" and bench.calls() == []
    template.write_text("{{R}}  {{S}}", "utf-8")
    assert_refused("work-folder-changed", "deck.txt")
    manifest = bench.work / "xl_lhs.json"
    manifest.write_text(manifest.read_text("utf-8").replace('"format": 1', '"format": 2'), "utf-8")
    assert_refused("format-too-new")
    manifest.write_text('{"format": 1}', "utf-8")
    assert_refused("work-folder-damaged")


@pytest.mark.slow
def test_a_wrong_command_can_be_corrected_while_nothing_is_finished(bench):
    outcome = bench.run("--command", f'"{sys.executable}" -S -c "raise SystemExit(1)"')
    assert_command_refused(outcome, "solver-runs-failed", status=1)
    assert outcome.stdout == ""
    assert bench.result()["runs"] == 6


@pytest.mark.slow
def test_an_extended_design_reuses_the_finished_runs(bench):
    small, first = bench.result("--sampling", "median", "-n", 3), bench.calls()
    large, more = bench.result("--sampling", "median", "-n", 9), bench.calls()
    assert (large["runs"], len(more)) == (9, 6)
    values = sorted(float(line.split()[0]) for line in first + more)
    assert values == pytest.approx(4 + special.ndtri((np.arange(9) + 0.5) / 9))
    assert bench.result("--sampling", "median", "-n", 3) == small and bench.calls() == []


@pytest.mark.slow
@pytest.mark.parametrize(("method", "flags"), [("form", ()), ("rosenblueth", ()), ("importance", ("--budget", 40))])
def test_estimators_state_their_cost_and_resume(bench, method, flags):
    outcome = bench.run("--pf", method, "--jobs", 2, *flags)
    estimate, calls = json.loads(outcome.stdout)["outputs"]["Z"]["reliability"], bench.calls()
    assert outcome.stderr.index(f"method {method}") < outcome.stderr.index("Runs ")
    assert estimate["beta"] == pytest.approx(2**0.5, abs=0.1 if flags else 1e-6) and estimate["method"] == method
    assert 6 < len(calls) <= 6 + estimate["calls"] and max(Counter(calls).values()) == 1
    shutil.rmtree(next(bench.work.glob("further_*")))
    assert bench.run("--pf", method, *flags).stdout == outcome.stdout and len(bench.calls()) == 1


@pytest.mark.slow
def test_a_script_is_found_from_where_the_command_is_given(bench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SUPPORT / "fake_solver.py", "my solver.py")
    bench.command = f'"{sys.executable}" -S "my solver.py" "{bench.control}"'
    assert "solver-edited" not in bench.result(work="relative")["warning_codes"]
    original = Path("my solver.py").read_bytes()
    Path("my solver.py").write_bytes(original + b"# edited")
    bench.result("-n", 12, work="relative")
    Path("my solver.py").write_bytes(original)
    assert "solver-edited" not in bench.result(work="relative")["warning_codes"]
    assert_warned(bench.result("-n", 12, work="relative"), "solver-edited", "my solver.py")


@pytest.mark.parametrize(
    ("flags", "code", "facts"),
    [
        (("--command", "no-such-solver deck"), "program-not-found", ["no-such-solver"]),
        (("--command", "python solve.py > log"), "command-needs-shell", [">"]),
        (("--command", 'python "solve.py'), "command-syntax", ["quot"]),
        (("--command", "python solve.py {{R}}"), "command-syntax", ["inputs.json"]),
        (("--jobs", 0), "value-out-of-range", ["--jobs"]),
        (("--timeout", "soon"), "value-out-of-range", ["--timeout"]),
        (("--template", "missing.inp"), "file-missing", ["missing.inp"]),
    ],
)
def test_bad_flags_are_refused_before_any_run(bench, flags, code, facts):
    outcome = bench.run(*flags)
    assert_command_refused(outcome, code, *facts)
    assert not bench.work.exists()


def test_commands_are_split_as_each_system_writes_them():
    assert split(r'C:\fem\run.exe "D:\my models\a.py" it\'s', windows=True) == [
        r"C:\fem\run.exe",
        r"D:\my models\a.py",
        r"it\'s",
    ]
    assert split(r"""run my\ file 'a > b' "$HOME;" """, windows=False) == ["run", "my file", "a > b", "$HOME;"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_a_template_keeps_every_other_byte(tmp_path, encoding):
    (path := tmp_path / "deck").write_bytes("žula {x} {{ TÍHA }}\r\n{{n}} {{tíha:9.2e}}\n".encode(encoding))
    filled = read_template(path, ["n", "tíha"]).fill([3.0, 0.1 + 0.2])
    assert filled == "žula {x} 0.30000000000000004\r\n3  3.00e-01\n".encode(encoding)
    with refused("unknown-name", "deck, line 2", '"n"'):
        read_template(path, ["tíha"])


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback. Each worker has a folder of its own."""
    pytest.importorskip("distributed")
    dask, quiet, file = [sys.executable, "-m", "distributed.cli"], subprocess.DEVNULL, tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    roles = [("dask_scheduler", "--port", "0")]
    roles += [("dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path / name) for name in "ab"]
    processes = [
        subprocess.Popen([*dask[:2], f"{dask[2]}.{role}", *flags, *shared], stdout=quiet, stderr=quiet)
        for role, *flags in roles
    ]
    try:
        until(lambda: file.exists() and file.read_text("utf-8").endswith("}"))
        yield json.loads(file.read_text("utf-8"))["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_survives_the_loss_of_a_worker_and_of_the_driver(bench, cluster, tmp_path):
    (address, workers), undisturbed = cluster, bench.result(work=tmp_path / "other")
    values = [line.split()[0] for line in bench.calls()]
    bench.tell(values[2], "once hang")
    bench.tell(values[4], "once hang")
    with bench.start("--scheduler", address, "--jobs", 1) as driver:
        pids = bench.hung()
        (bench.control / "pids").unlink()
        next(worker for worker in workers if worker.pid == psutil.Process(pids[0]).ppid()).kill()
        later = bench.hung()
        driver.kill()
    until(lambda: are_gone(pids + later))
    recorded, _ = bench.recorded(), bench.calls()
    bench.tell(values[5], "once crash")
    failed = bench.run("--scheduler", address)
    assert failed.exit_code == 1 and "solving" in (bench.work / "run_00006" / "solver.log").read_text("utf-8")
    assert len(recorded) == 4 and bench.result("--scheduler", address) == undisturbed
    assert len(repeated := bench.calls()) == 3 and recorded.isdisjoint(repeated)


@pytest.mark.slow
def test_kriging_resumes_after_a_kill_and_with_other_jobs(bench, tmp_path):
    undisturbed = bench.run("--pf", "kriging", "--jobs", 3, work=tmp_path / "other")
    batches = json.loads((tmp_path / "other" / "xl_lhs.json").read_text("utf-8"))["batches"]
    assert {len(batch) for batch in batches} == {6} and undisturbed.stderr.count("β = ") == 1 + len(batches)
    bench.calls()
    # Several runs may have R at its bound.
    earlier = {r for r, _ in batches[0]}
    bench.tell(repr([r for r, _ in batches[1] if r not in earlier][-1]), "once hang")
    with bench.start("--pf", "kriging", "--jobs", 3) as driver:
        bench.hung()
        driver.kill()
    recorded, _ = bench.recorded(), bench.calls()
    estimate = bench.result("--pf", "kriging")["outputs"]["Z"]["reliability"]
    assert len(recorded) >= 12 and recorded.isdisjoint(bench.calls())
    assert estimate["converged"] and estimate["beta"] == pytest.approx(2**0.5, abs=0.02)
    assert len(bench.recorded()) == 6 + estimate["calls"]
    assert bench.result("--pf", "kriging", "--jobs", 9)["outputs"]["Z"]["reliability"] == estimate and not bench.calls()


@pytest.mark.slow
def test_a_batch_fills_the_cluster(bench, cluster):
    address, _ = cluster
    assert bench.result("--pf", "kriging", "--scheduler", address)["outputs"]["Z"]["reliability"]["converged"]
    assert {len(batch) for batch in json.loads((bench.work / "xl_lhs.json").read_text("utf-8"))["batches"]} == {4}


@pytest.mark.slow
def test_a_collapse_is_a_finished_run_that_fails(bench):
    before = bench.result(work=bench.work.with_name("other"))["outputs"]["Z"]["count"]["failures"]
    safe = next(i for i, call in enumerate(bench.calls(), 1) if float(call.split()[0]) > float(call.split()[1]))
    bench.tell(safe, 'write {"Z": "failed"}')
    found = bench.result()
    assert found["outputs"]["Z"]["count"]["failures"] == before + 1 and said(found, "runs-collapsed")
    assert len(bench.calls()) == 6 and bench.result() == found and bench.calls() == []


@pytest.mark.slow
def test_the_nonlinear_calculix_example_converges_on_its_long_run(cli, tmp_path, monkeypatch):
    if not shutil.which("ccx"):
        pytest.skip("CalculiX is not installed")
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "calculix", tmp_path / "example"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    guide = (ROOT / "docs" / "guides" / "kriging.md").read_text("utf-8")
    new, run = re.findall(r"```sh\n(xl-lhs new .*)\n(.*)\n```", guide)[0]
    cli(*split(new)[1:])
    found = json.loads(cli(*split(run)[1:], "--json").stdout)
    estimate = found["outputs"]["sway"]["reliability"]
    assert estimate["converged"] and found["runs"] + estimate["calls"] <= 60 and found["warnings"] == []
    assert estimate["beta"] == pytest.approx(float(re.search(r"solver runs gives β = (\d\.\d+)", guide)[1]), abs=0.05)


@pytest.mark.slow
def test_the_calculix_example_as_the_manual_gives_it(cli, tmp_path, monkeypatch):
    if not shutil.which("ccx"):
        pytest.skip("CalculiX is not installed")
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "calculix", tmp_path / "example"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    new, run = re.findall(
        r"```sh\n(xl-lhs new .*)\n(.*)\n```", (ROOT / "docs" / "guides" / "solvers.md").read_text("utf-8")
    )[0]
    cli(*split(new)[1:])
    outcome = cli(*split(run)[1:], "--json")
    assert outcome.exit_code == 0, outcome.stderr
    # By beam theory w = 4FL³/(Ebh³), which is lognormal. Shear adds a little under 1 %.
    variances, powers = np.log1p(np.square([0.15, 0.03, 0.25])), np.array([-1, -3, 1])
    log_median = np.log(4 * 4000**3 / 300) + powers @ (np.log([33_000, 400, 12_000]) - variances / 2)
    beta = (np.log(16) - log_median) / np.sqrt(powers**2 @ variances)
    found = json.loads(outcome.stdout)
    assert found["outputs"]["w"]["reliability"]["beta"] == pytest.approx(beta, abs=0.03) and found["warnings"] == []
