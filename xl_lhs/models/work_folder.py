"""Matching a study to a work folder: new, resumed, extended, or refused."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.errors import InputError, Message, located
from xl_lhs.input_files import sha256
from xl_lhs.sampling.design import Design
from xl_lhs.solver.driver import Solver
from xl_lhs.solver.workdir import Workdir
from xl_lhs.study.designs import check_extendable, design_from, extend_table, make_study_design
from xl_lhs.study.run_table import RunTable, new_table
from xl_lhs.study.study import Study
from xl_lhs.wording import listed


def design_in(workdir: Workdir, study: Study, solver: Solver) -> Design:
    """The folder keeps its design, since another version of xl_lhs may make another from the same seed."""
    identity = _identity(study, solver)
    manifest = workdir.manifest()
    if manifest is None or not workdir.finished():
        manifest = _new_manifest(study, identity)
        workdir.write_manifest(manifest)
    try:
        changed = _differences(manifest["made_for"], identity)
        samples = np.array(manifest["runs"], dtype=float)
        sizes = list(manifest["sizes"])  # of the first design, and of each extension
        warnings = _read_warnings(manifest)
        terms = None if manifest["terms"] is None else np.array(manifest["terms"], dtype=float)
        if not changed and samples.shape != (sizes[-1], len(solver.inputs)):
            raise workdir.damaged()
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise workdir.damaged() from None
    if changed:
        raise InputError(
            f"{workdir.path}: {listed(changed, most=8)} changed since its {workdir.finished():,} finished runs were "
            "made, so they would not belong to this result. Undo the change, or choose another work folder.",
            code="work-folder-changed",
        )

    runs = study.settings.runs
    if runs not in sizes:
        samples, larger = _extend(workdir, study, samples)
        sizes.append(runs)
        warnings = list(larger.warnings)
        workdir.write_manifest({**manifest, "runs": samples.tolist(), "sizes": sizes, **_stored_warnings(larger)})
    design = design_from(study, samples[:runs], terms)
    return replace(design, warnings=tuple(warnings)) if runs == sizes[-1] else design


def stored_batches(workdir: Workdir, n_inputs: int) -> list[Floats]:
    """The runs that kriging has asked for, finished or not.

    They are kept since it would choose others with another number of jobs, or on another computer.
    """
    try:
        batches = [np.array(rows, dtype=float) for rows in (workdir.manifest() or {}).get("batches", [])]
    except (TypeError, ValueError):
        raise workdir.damaged() from None
    if not all(batch.shape[1:] == (n_inputs,) and np.isfinite(batch).all() for batch in batches):
        raise workdir.damaged()
    return batches


def store_batch(workdir: Workdir, rows: Floats) -> None:
    manifest = workdir.manifest() or {}
    workdir.write_manifest({**manifest, "batches": [*manifest.get("batches", []), rows.tolist()]})


def _new_manifest(study: Study, identity: dict[str, Any]) -> dict[str, Any]:
    design = make_study_design(study)
    return {
        "made_for": identity,
        "sizes": [study.settings.runs],
        "terms": design.pairing.ranks[:, : len(study.variables)].tolist() if design.fields else None,
        "runs": new_table(study, design).samples.tolist(),
        **_stored_warnings(design),
    }


def _extend(workdir: Workdir, study: Study, samples: Floats) -> tuple[Floats, Design]:
    """The folder's runs, and after them as many more as the study asks for."""
    n_stored = len(samples)
    factor, remainder = divmod(study.settings.runs, n_stored)
    if remainder:
        raise InputError(
            f"{workdir.path}: this has a design of {n_stored:,} runs, not {study.settings.runs:,}. Ask for "
            f"{n_stored} runs to go on, for a multiple such as {2 * n_stored} to extend it, or choose another work "
            "folder.",
            code="work-folder-size",
        )
    check_extendable(study)
    with located(str(workdir.path)):
        table, design = extend_table(study, RunTable(range(1, n_stored + 1), study.names, samples, []), factor)
    return table.samples, design


def _stored_warnings(design: Design) -> dict[str, Any]:
    return {"warnings": design.warnings, "warning_codes": [warning.code for warning in design.warnings]}


def _read_warnings(stored: dict[str, Any]) -> list[Message]:
    """A folder need not have the codes."""
    texts = stored["warnings"]
    codes = stored.get("warning_codes", [])
    if len(codes) != len(texts):
        codes = ["stored-warning"] * len(texts)
    return [Message(text, code=code) for text, code in zip(texts, codes, strict=True)]


def _identity(study: Study, solver: Solver) -> dict[str, Any]:
    """All that decides a run's inputs or results, under names that a message can use. They are part of the format."""
    settings = study.settings
    names = study.names
    found: dict[str, Any] = {"the command": list(solver.command.typed), "the list of variables": names}
    found |= {f"the template {one.name}": sha256(one.content) for one in solver.templates}
    found |= {f"the {key}": getattr(settings, key) for key in ("seed", "sampling", "pairing", "measure")}
    for variable in study.variables:
        # By itself a fractile changes no value.
        shaping = variable.parameters.keys() - ([] if "characteristic" in variable.parameters else ["fractile"])
        given = {key: _rounded(value) for key, value in variable.parameters.items() if key in shaping}
        given |= {key: [formula] for key, formula in variable.formulas.items()}
        found[f"the variable {variable.name}"] = [variable.family, given]
    for i, j in np.argwhere(np.triu(study.target, 1)).tolist():
        found[f"the correlation {names[i]}–{names[j]}"] = round(float(study.target[i, j]), 6)
    for j, bound in study.fields.items():
        points = sha256(" ".join(_rounded(bound.points)).encode())
        found[f"the field {names[j]}"] = [bound.function, _rounded(bound.lengths), bound.field.terms, points]
    return found


def _rounded(numbers: Any) -> list[str]:
    """Saving a workbook again can change the last digit of a formula's value."""
    return [f"{number:.12g}" for number in np.ravel(numbers).tolist()]


def _differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [key for key in {**new, **old} if old.get(key) != new.get(key)]
