"""The model that is a table of finished runs, into which an engineer has typed a solver's results."""

from collections.abc import Iterator

import numpy as np

from xl_lhs.arrays import Floats, Integers, Mask
from xl_lhs.errors import InputError, Message, located
from xl_lhs.models.derived_outputs import DerivedOutputs, check_has_outputs
from xl_lhs.models.table_check import recognise
from xl_lhs.study.designs import design_from
from xl_lhs.study.evaluations import method_of
from xl_lhs.study.model import Diagnostics, Evaluation, Model, NoMoreEvaluations, Origin, Plan
from xl_lhs.study.run_checks import describe_runs
from xl_lhs.study.run_table import Filled, RunTable, inputs_of
from xl_lhs.study.study import Study
from xl_lhs.wording import listed, says_collapse


class TableModel(Model):
    """The table's results count wherever it has any, even for an output with a formula."""

    is_expensive = True
    takes_new_inputs = False

    def __init__(self, table: RunTable, name: str) -> None:
        self._table = table
        self._name = name
        self.has_added_runs = bool(table.batches)

    def plan(self, study: Study) -> Plan:
        """The runs that have results, once the table is known to belong to this study."""
        check_has_outputs(study)
        table = self._table
        with located(self._name):
            recognised = recognise(study, table.sample)
            given, self._results, is_done = _read_results(study, table)
        self._outputs = DerivedOutputs(study, given)
        self._inputs = inputs_of(study, table.samples)
        batches = np.array(table.batches or [0] * len(table.runs))
        is_sample = batches == 0
        self._rows_of_sample = is_done & is_sample
        self._rows_of_batches = [is_done & (batches == batch) for batch in np.unique(batches[is_done & ~is_sample])]
        # The inputs of the added runs that have no results yet.
        self.under_way = self._inputs[~is_done & ~is_sample]

        all_numbers = np.array(table.runs)
        numbers = all_numbers[self._rows_of_sample].tolist()
        if not numbers:
            raise InputError(
                f"{self._name}: the runs of the first sample have no results. Fill them in.", code="no-results"
            )
        missing = sorted({*recognised.numbers, *table.sample.runs} - set(numbers))
        self._warnings = [*table.warnings, *recognised.warnings]
        if missing:
            self._warnings.append(_missing_runs_warning(missing, len(numbers), recognised.sampling))
        self._warnings += _added_runs_warnings(study, all_numbers[~is_sample], is_done[~is_sample])
        terms = None if recognised.terms is None else recognised.terms[is_done[is_sample]]
        design = design_from(study, table.samples[self._rows_of_sample], terms)
        return Plan(design, numbers, recognised.sampling, len(missing))

    def earlier_batches(self) -> Iterator[tuple[Floats, Evaluation]]:
        for rows in self._rows_of_batches:
            yield self._inputs[rows], self._outputs.evaluate(self._inputs[rows], self._results[rows])

    def evaluate_design(self, inputs: Floats) -> Evaluation:
        return self._outputs.evaluate_design(inputs, self._results[self._rows_of_sample])

    def evaluate(self, inputs: Floats) -> Evaluation:
        raise NoMoreEvaluations(
            "A table of finished runs cannot give additional evaluations.", code="needs-evaluations"
        )

    def diagnostics(self) -> Diagnostics:
        hashes = [(self._name, self._table.file_hash)] if self._table.file_hash else []
        origin = Origin("analyse", self._name, self._outputs.names, file_hashes=hashes)
        return self._outputs.diagnostics(origin, self._warnings)


def _read_results(study: Study, table: RunTable) -> tuple[list[int], Floats, Mask]:
    """Which outputs the table gives, their values, and which runs have been made."""
    columns = [table.results(output.name) for output in study.outputs]
    given = [j for j, cells in enumerate(columns) if any(cell is not None for cell in cells)]
    absent = [output for j, output in enumerate(study.outputs) if j not in given]
    # A formula can derive an output only from some result.
    empty = [output.name for output in absent if not (given and output.formula)]
    if empty:
        raise InputError(
            f"there are no results for {listed(empty, most=8)}. Fill in that column, under its name.", code="no-results"
        )
    rows = list(zip(*(columns[j] for j in given), strict=True))
    values = np.array([list(map(_number, row)) for row in rows])
    is_done = np.array([any(cell is not None for cell in row) for row in rows])
    return given, values, is_done


def _number(cell: Filled) -> float:
    if isinstance(cell, float):
        return cell
    return -np.inf if says_collapse(cell) else np.nan


def _added_runs_warnings(study: Study, numbers: Integers, is_done: Mask) -> list[Message]:
    if len(numbers) and not method_of(study).learns:
        text = (
            f"The {len(numbers):,} runs that kriging has added are not a sample, so the Pf method {study.settings.pf} "
            "leaves them out. Choose the Pf method kriging."
        )
        return [Message(text, code="added-runs-unused")]
    if is_done.all():
        return []
    text = f"There are no results yet for {describe_runs(numbers[~is_done].tolist())}, so kriging has not used them."
    return [Message(text, code="added-runs-missing")]


def _missing_runs_warning(missing: list[int], n_done: int, sampling: str) -> Message:
    effect = "may be biased" if sampling == "mc" else "are no longer a full Latin hypercube, and may be biased"
    return Message(
        f"There are no results for {describe_runs(missing)}. The other {n_done:,} {effect}, above all if the solver "
        "gave up because the structure failed. Finish them. Enter failed for a run in which it did, and #N/A "
        "for any other that can give no number.",
        code="runs-missing",
    )
