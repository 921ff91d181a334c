"""A result as strict JSON."""

import json
import math
from dataclasses import asdict
from typing import Any

from xl_lhs.reliability.estimate import Estimate
from xl_lhs.study.result import OutputResult, Reliability, Result
from xl_lhs.study.solution import Solution
from xl_lhs.version import __version__

_SENSITIVITIES = ("pearson", "spearman", "srrc", "prcc", "sobol", "effect", "monotonic")


def to_json(result: Result) -> str:
    settings = result.study.settings
    pairing = result.design.pairing
    k = len(result.study.names)
    document = {
        "version": __version__,
        "runs": settings.runs,
        "seed": settings.seed,
        "sampling": settings.sampling,
        "pairing": settings.pairing,
        "target_beta": settings.target_beta,
        "solved": result.solution and {result.solution.name: result.solution.value},
        "solution": result.solution and _solution(result.solution),
        "engine": result.diagnostics.engine,
        "model": {
            "formulas": result.diagnostics.checks.formulas,
            "checked_against_stored": result.diagnostics.checks.against_stored,
            "checked_against_ironcalc": result.diagnostics.checks.against_ironcalc,
        },
        "warnings": result.warnings,
        "warning_codes": [warning.code for warning in result.warnings],
        "notes": result.notes,
        "note_codes": [note.code for note in result.notes],
        "correlation": {
            "measure": settings.measure,
            "rms_error": pairing.rms_error,
            "max_error": pairing.max_error,
            "variables": result.study.names,
            "target": pairing.target[:k, :k].tolist(),
            "achieved": pairing.achieved[:k, :k].tolist(),
        },
        "fields": {
            result.study.names[j]: {
                "points": one.field.points,
                "terms": one.field.terms,
                "variance_kept": one.field.kept,
            }
            for j, one in result.study.fields.items()
        },
        "random_cells": {
            variable.name: {"cell": variable.where, **asdict(variable.random_cell)}
            for variable in result.study.variables
            if variable.random_cell
        },
        "outputs": {item.output.name: _output(result, item) for item in result.outputs},
        "system": _chosen(result.system) | _methods(result.system) if result.system else None,
    }
    return json.dumps(_strict(document), indent=2, allow_nan=False)


def _solution(solution: Solution) -> dict[str, object]:
    return {
        "rounded": float(solution.safe_value),
        "ci95": solution.interval,
        "larger_is_safer": solution.larger_is_safer,
        "others": list(solution.others),
        "calls": solution.evaluations,
        "trials": [{"value": trial.value, "beta": trial.beta} for trial in solution.trials],
    }


def _output(result: Result, item: OutputResult) -> dict[str, object]:
    sample = item.statistics.moments
    criterion = item.output.criterion
    return {
        "unit": item.output.unit,
        "fails_when": str(criterion) if criterion else None,
        "errors": item.errors,
        "first_error": _first_error(result, item),
        "mean": sample.mean,
        "sd": sample.sd,
        "skewness": sample.skewness,
        "kurtosis": sample.kurtosis,
        "mean_ci95": sample.mean_ci95,
        "min": item.statistics.minimum,
        "max": item.statistics.maximum,
        "percentiles": item.statistics.percentiles,
        **_methods(item.reliability),
        "reliability": _chosen(item.reliability) if item.reliability else None,
        "sensitivity": {
            result.study.names[s.variable]: {key: getattr(s, key) for key in _SENSITIVITIES} for s in item.sensitivity
        },
        "rank_r2": item.r2,
    }


def _first_error(result: Result, item: OutputResult) -> dict[str, object] | None:
    if not item.causes:
        return None
    run, fault = next(iter(item.causes.items()))
    inputs = dict(zip(result.study.names, result.design.samples[run].tolist(), strict=True))
    return {"run": result.numbers[run], "result": fault.result, "cell": fault.place or None, "inputs": inputs}


def _methods(reliability: Reliability | None) -> dict[str, object]:
    if reliability is None:
        return {"cornell": None, "count": None}
    count = reliability.count
    return {
        "cornell": {
            "beta": reliability.cornell.beta,
            "pf": reliability.cornell.pf,
            "agrees": reliability.cornell_agrees,
        },
        "count": {
            "failures": count.failures,
            "pf": count.pf,
            "ci95": count.ci95,
            "trusted": count.is_trusted,
        },
    }


def _chosen(reliability: Reliability) -> dict[str, object]:
    chosen = reliability.chosen
    return _estimate(chosen) | {
        "trusted": chosen.is_trusted,
        "converged": chosen.learning and chosen.learning.has_converged,
        "effective_failures": chosen.effective,
        "design_point": {name: asdict(one) for name, one in (chosen.design_point or {}).items()} or None,
        "design_point_notes": {note.code: note for note in chosen.design_point_notes},
        "check": chosen.check and _estimate(chosen.check),
        "verdict": reliability.verdict and reliability.verdict.word,
    }


def _estimate(estimate: Estimate) -> dict[str, object]:
    return {key: getattr(estimate, key) for key in ("method", "pf", "beta", "cov", "ci95", "pf_range", "calls")}


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
