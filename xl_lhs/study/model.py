"""What the pipeline asks of a model. It never asks which kind it has."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from xl_lhs.arrays import Floats, Integers, Mask
from xl_lhs.errors import ErrorCause, Message, Refusal
from xl_lhs.sampling.design import Design
from xl_lhs.study.designs import make_study_design
from xl_lhs.study.study import Study

NO_RESULT = ErrorCause("no result")
COLLAPSE = ErrorCause("failed")


@dataclass(frozen=True)
class Plan:
    """The runs that a result is made of."""

    design: Design
    numbers: Sequence[int]  # by which the user knows the runs
    sampling: str
    missing: int = 0  # runs of the whole design that have not been made, and are not among these

    @classmethod
    def of_whole(cls, design: Design, study: Study) -> "Plan":
        return cls(design, range(1, len(design.samples) + 1), study.settings.sampling)


@dataclass(frozen=True)
class Evaluation:
    """Model outputs for each run of a batch."""

    values: Floats  # runs × outputs; NaN is an evaluation error
    # For some rows with an error, and an output. A function, since finding a cause can cost more than the run.
    explain: Callable[[Integers, int], list[ErrorCause]] = lambda rows, output: [NO_RESULT] * len(rows)
    # The runs in which the structure collapsed. There, each output that has no number has failed.
    collapsed: Mask | None = None
    # If the one output is the least of a few margins: runs × those. Each is smoother than their least.
    modes: Floats | None = None


@dataclass(frozen=True)
class FormulaChecks:
    """How many of a workbook's formulas were checked, and against what."""

    formulas: int = 0
    against_stored: int = 0
    against_ironcalc: int = 0


@dataclass(frozen=True)
class Origin:
    """Where results came from, if not from the study's own formulas. A report says how to get them again."""

    way: Literal["analyse", "command", "excel", "function", "recalculation"]
    source: str  # the table's name, the command, the workbook, the function's name, or the recalculating program
    outputs: Sequence[str]  # the others are derived from these
    templates: Sequence[str] = ()
    file_hashes: Sequence[tuple[str, str]] = ()  # the name and the SHA-256 of each of the model's own files


@dataclass(frozen=True)
class Diagnostics:
    """What a model says of itself, once its runs are made."""

    engine: str = "external"
    warnings: Sequence[Message] = ()
    checks: FormulaChecks = FormulaChecks()
    origin: Origin | None = None
    input_cells: Sequence[tuple[str, str]] = ()  # each variable's name, and the cell that it was put into
    at_means: Floats | None = None  # the outputs with every variable at its mean


class NoMoreEvaluations(Refusal):
    """The model cannot serve a Pf method. The study's own runs are still reported."""


@runtime_checkable
class Model(Protocol):
    """Maps N × K inputs to N × M outputs. The inputs are the study's variables, and then the points of each field.

    A kind of model inherits from this class, and must write ``evaluate``. The pipeline calls ``plan``,
    ``evaluate_design``, ``evaluate`` as often as the Pf method needs, and at last ``diagnostics``.
    """

    is_expensive: bool = False  # then a run is made only if the user has asked for it
    takes_new_inputs: bool = True  # a table of finished runs does not
    has_added_runs: bool = False  # its user has made runs that a surrogate asked for, and so wants that method

    def prepare_search(self, study: Study, most_evaluations: int) -> None:
        """Before a search for the value that meets a target. That calls ``evaluate`` before any ``plan``, and then
        runs the study several times, with another mean of one variable in each."""
        return None

    def plan(self, study: Study) -> Plan:
        """A new design, unless the model is tied to runs that exist."""
        return Plan.of_whole(make_study_design(study), study)

    def evaluate_design(self, inputs: Floats) -> Evaluation:
        """The runs of the plan."""
        return self.evaluate(inputs)

    def evaluate(self, inputs: Floats) -> Evaluation:
        """Additional evaluations, wherever a Pf method wants them. It may raise NoMoreEvaluations."""
        ...

    def evaluate_batch(self, inputs: Floats) -> Evaluation:
        """Additional evaluations for a surrogate. A model that keeps them gives them back in ``earlier_batches``."""
        return self.evaluate(inputs)

    def earlier_batches(self) -> Iterator[tuple[Floats, Evaluation]]:
        """The inputs and the outputs of each."""
        return iter(())

    def jobs(self) -> int:
        """How many runs it makes at a time."""
        return 1

    def report(self, state: str) -> None:
        """Show how far a Pf method has got, if anyone waits."""
        return None

    def diagnostics(self) -> Diagnostics:
        return Diagnostics()
