"""The Pf methods on problems with known answers, beside OpenTURNS at the same budget.

pip install openturns
python benchmarks/reliability.py [SEEDS]
"""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import openturns as ot
from reliability_problems import HARD, PUBLISHED, Problem

from xl_lhs.models.workbook import WorkbookModel
from xl_lhs.study import evaluations
from xl_lhs.study.failure_watch import FailureWatch

BUDGET = 20_000
OURS = ("auto", "form", "importance", "subset")
_FAMILIES: dict[str, Callable[..., Any]] = {
    "normal": ot.Normal,
    "lognormal": lambda mean, sd: ot.LogNormalMuSigma(mean, sd).getDistribution(),
    "exponential": lambda mean, sd: ot.Exponential(1 / mean),
}


def ours(problem: Problem, method: str, seed: int) -> Any:
    study = problem.study(pf=method, seed=seed, budget=BUDGET)
    model = WorkbookModel(study)
    return evaluations.estimate(study, model, evaluations.checked_joint(study, model), FailureWatch(study)).outputs[0]


def peers(problem: Problem, seeds: int) -> list[list[float]]:
    """FORM, importance sampling around its design point, and subset sampling. A method that stops gives 0."""
    model = WorkbookModel(problem.study())
    function = ot.PythonFunction(len(problem.variables), 1, func_sample=lambda x: model.evaluate(np.array(x)).values)
    joint = ot.JointDistribution([_FAMILIES[family](mean, sd) for family, mean, sd in problem.variables])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0)
    first_order, found = None, [[0.0], [0.0] * seeds, [0.0] * seeds]
    for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
        solver.setStartingPoint(joint.getMean())
        solver.setMaximumCallsNumber(BUDGET // 4)
        with suppress(Exception):
            (form := ot.FORM(solver, event)).run()
            first_order = form.getResult()
            found[0] = [first_order.getEventProbability()]
            break
    left, levels = BUDGET - function.getEvaluationCallsNumber(), math.ceil(-math.log10(problem.pf))
    for seed in range(seeds):
        ot.RandomGenerator.SetSeed(seed)
        subset = ot.SubsetSampling(event, 2, 0.1)
        jobs = [(found[2], subset, BUDGET // levels)]
        jobs += [(found[1], ot.PostAnalyticalImportanceSampling(first_order), left)] if first_order else []
        for results, algorithm, runs in jobs:
            algorithm.setBlockSize(runs // 10)
            algorithm.setMaximumOuterSampling(10)
            algorithm.setMaximumCoefficientOfVariation(0)
            with suppress(Exception):
                algorithm.run()
                results[seed] = algorithm.getResult().getProbabilityEstimate()
    return found


def rms(values: list[float], exact: float) -> float:
    return float(np.sqrt(np.mean(np.square(np.array(values) / exact - 1))))


def table(problems: dict[str, Problem], seeds: int, *, with_peers: bool) -> None:
    header = [*OURS, *["OT FORM", "OT import.", "OT subset"] * with_peers]
    print(f"\n{'RMS relative error':18}{'Pf':>9}" + "".join(f"{name:>11}" for name in header) + "  auto: covered, s")
    errors, covered, silent = [], np.zeros(len(OURS)), np.zeros(len(OURS), dtype=int)
    for name, problem in problems.items():
        started, found = time.perf_counter(), [[ours(problem, "auto", seed + 1) for seed in range(seeds)]]
        seconds = (time.perf_counter() - started) / seeds
        found += [[ours(problem, one, seed + 1) for seed in range(1 if one == "form" else seeds)] for one in OURS[1:]]
        hits = [sum(bool(e.ci95 and e.ci95[0] <= problem.pf <= e.ci95[1]) for e in row) for row in found]
        covered += hits
        silent += [sum(not e.warnings and not 1 / 3 < e.pf / problem.pf < 3 for e in row) for row in found]
        values = [[e.pf or 0 for e in row] for row in found] + (peers(problem, seeds) if with_peers else [])
        errors.append([rms(row, problem.pf) for row in values])
        shown = "".join(f"{min(error, 99):11.1%}" for error in errors[-1])
        print(f"{name:18}{problem.pf:9.1e}{shown}  {hits[0]:4}/{seeds}, {seconds:.2f}", flush=True)
    for label, row in (("median", np.median(errors, axis=0)), ("largest", np.max(errors, axis=0))):
        print(f"{label:27}" + "".join(f"{min(error, 99):11.1%}" for error in row))
    print(f"{'problems within 10 %':27}" + "".join(f"{count:11}" for count in (np.array(errors) <= 0.1).sum(axis=0)))
    print(f"{'intervals that cover':27}" + "".join(f"{count / seeds / len(problems):11.1%}" for count in covered))
    print(f"{'3 times off, no warning':27}" + "".join(f"{count:11}" for count in silent))


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    print(f"OpenTURNS {ot.__version__}, {BUDGET:,} evaluations, {count} seeds. No result counts as an error of 100 %.")
    table(PUBLISHED, count, with_peers=True)
    table(HARD, count, with_peers=False)
