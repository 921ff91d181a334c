"""The table of runs that an engineer takes to a solver and fills in: Run, the variables, then the outputs."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.names import label_keys, name_key
from xl_lhs.errors import InputError, Message
from xl_lhs.sampling.design import Design
from xl_lhs.study.parts import Output, Variable
from xl_lhs.study.study import Study
from xl_lhs.wording import quoted

RUN = "Run"
RUNS_SHEET = "Runs"
# The header of the column that tells the runs that kriging has added from those of the sample.
BATCH = "Kriging batch"
Filled = float | str | None
# In a CSV file, an apostrophe keeps Excel from taking such text for a formula.
FORMULA_LIKE = re.compile(r"'*[-=+@\t\r]")


@dataclass(frozen=True)
class RunTable:
    runs: Sequence[int]
    names: list[str]
    samples: Floats
    # The outputs and any notes, by header. A column may end early, and is then blank.
    others: list[tuple[str, list[Filled]]]
    warnings: tuple[Message, ...] = ()
    # For each run the number of its batch, or 0 if it belongs to the sample. Empty if kriging has added no run.
    batches: Sequence[int] = ()
    file_hash: str | None = None  # the SHA-256 of the file that it was read from

    @property
    def sample(self) -> "RunTable":
        """The inputs of the runs that kriging has not added."""
        if not self.batches:
            return self
        rows = [i for i, batch in enumerate(self.batches) if not batch]
        return RunTable([self.runs[i] for i in rows], self.names, self.samples[rows], [], self.warnings)

    def with_batch(self, samples: Floats) -> "RunTable":
        batches = list(self.batches) or [0] * len(self.runs)
        first = self.runs[-1] + 1
        return replace(
            self,
            runs=[*self.runs, *range(first, first + len(samples))],
            samples=np.vstack([self.samples, samples]),
            batches=batches + [max(batches) + 1] * len(samples),
        )

    def results(self, output: str) -> list[Filled]:
        """An output's column. Beside one called Z, one called Z (old) is something else."""
        key = name_key(output)
        exact = [cells for header, cells in self.others if key == label_keys(header)[0]]
        with_unit = [cells for header, cells in self.others if key in label_keys(header)]
        if not with_unit:
            return []
        cells = (exact or with_unit)[0]
        return [*cells, *[None] * (len(self.runs) - len(cells))]


def table_columns(study: Study) -> list[tuple[int, str]]:
    """The variable and the name of each column of inputs. A field has a column for each of its points."""
    return [
        (j, column)
        for j, name in enumerate(study.names)
        for column in (study.point_names(j) if j in study.fields else [name])
    ]


def table_order(study: Study) -> list[int]:
    """Where a design's inputs have those columns."""
    points = itertools.count(len(study.variables))
    return [next(points) if j in study.fields else j for j, _ in table_columns(study)]


def inputs_of(study: Study, samples: Floats) -> Floats:
    """A model's inputs, from rows of a table. A field's own column is the mean of its points."""
    owners = np.array([j for j, _ in table_columns(study)])
    variables = [samples[:, owners == j].mean(axis=1) for j in range(len(study.variables))]
    return np.column_stack([*variables, *(samples[:, owners == j] for j in study.fields)])


def new_table(study: Study, design: Design) -> RunTable:
    """With a blank column for each output."""
    names = [name for _, name in table_columns(study)]
    samples = design.inputs[:, table_order(study)] if study.fields else design.samples
    parts: list[Variable | Output] = [*study.variables, *study.outputs]
    for part in parts:
        if name_key(part.name) == name_key(RUN):
            raise InputError(
                f"{part.where}: the name {quoted(part.name)} is needed for the number of the run. Use another.",
                code="name-taken",
            )
    others: list[tuple[str, list[Filled]]] = [(output.name, []) for output in study.outputs]
    return RunTable(range(1, len(design.samples) + 1), names, samples, others, design.warnings)
