"""What a run of a study gives."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.names import name_key
from xl_lhs.errors import ErrorCause, Message
from xl_lhs.reliability.estimate import Estimate
from xl_lhs.reliability.targets import Verdict
from xl_lhs.sampling.design import Design
from xl_lhs.stats.moments import Moments, Statistics
from xl_lhs.study.model import Diagnostics
from xl_lhs.study.parts import Output
from xl_lhs.study.solution import Solution
from xl_lhs.study.study import Study


@dataclass(frozen=True)
class Reliability:
    """Of one output or of the system. Cornell's estimate and the count are from the study's own runs."""

    cornell: Estimate
    count: Estimate
    chosen: Estimate  # the one that the Pf method asks for
    verdict: Verdict | None  # on the target β

    @property
    def cornell_agrees(self) -> bool | None:
        """None if there is nothing to compare."""
        chosen = self.chosen
        is_usable = not chosen.unstable and (chosen.ci95 or chosen.pf)
        if self.cornell.pf is None or chosen == self.cornell or not is_usable:
            return None
        return not chosen.contradicts(self.cornell.pf)


@dataclass(frozen=True)
class Sensitivity:
    """Of one output to one variable."""

    variable: int
    pearson: float
    spearman: float
    srrc: float | None  # standardised rank regression coefficient
    prcc: float | None  # partial rank correlation
    sobol: float | None  # the first-order index
    # The SD of the variable's own effect over that of the output, in the study's measure. Negative if it lowers it.
    effect: float
    monotonic: bool  # if not, the effect is positive


@dataclass(frozen=True)
class OutputResult:
    output: Output
    values: Floats  # NaN for an evaluation error
    causes: dict[int, ErrorCause]  # of the first such errors, by the index of the run
    at_means: float | None
    statistics: Statistics  # of the runs that gave a number
    reliability: Reliability | None
    sensitivity: list[Sensitivity]  # strongest first, without constant inputs
    r2: float | None  # of the rank regression
    collapses: Sequence[int] = ()  # the indices of the runs that have no number since the structure collapsed
    r2_of_effects: float | None = None  # the share of the variance that the variables' own effects explain

    @property
    def errors(self) -> int:
        """The runs with no number, the collapses included."""
        return len(self.values) - self.statistics.moments.n


@dataclass(frozen=True)
class Result:
    """All that a report is made from."""

    study: Study
    design: Design
    numbers: Sequence[int]  # of the runs
    inputs: list[Moments]  # of each variable's sampled values
    outputs: list[OutputResult]
    system: Reliability | None  # any output fails
    diagnostics: Diagnostics  # of the model
    warnings: tuple[Message, ...] = ()  # on which the user should act
    notes: tuple[Message, ...] = ()  # which are only good to know
    checked_in_excel: int = 0  # runs that the spreadsheet program has recalculated
    spreadsheet_program: str = "Excel"  # if a button made this result
    solution: Solution | None = None  # then the study is that at the value which was solved for

    def judged(self, item: OutputResult) -> Floats:
        """An output's values as its criterion sees them."""
        if not (item.output.criterion and item.output.criterion.against):
            return item.values
        values = np.column_stack([one.values for one in self.outputs])
        return self.study.judged(self.design.samples, values)[:, self.study.outputs.index(item.output)]

    def with_warnings(self, warnings: Iterable[Message | None]) -> "Result":
        """With these in front of its own, and each only once."""
        return replace(self, warnings=tuple(dict.fromkeys([*filter(None, warnings), *self.warnings])))

    @property
    def system_name(self) -> str:
        """What a report calls "any output fails". An output may be called System too."""
        taken = {name_key(item.output.name) for item in self.outputs}
        names = itertools.chain(["System", "System (any output)"], (f"System ({i})" for i in itertools.count(2)))
        return next(name for name in names if name_key(name) not in taken)

    @property
    def reliabilities(self) -> list[tuple[str, Reliability]]:
        """Each output that has a criterion, by name, and then the system."""
        named = [(item.output.name, item.reliability) for item in self.outputs] + [(self.system_name, self.system)]
        return [(name, reliability) for name, reliability in named if reliability]


# Reports list no more realisations than this.
LISTED_RUNS = 10_000
