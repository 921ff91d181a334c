"""A study: random variables, their correlation, outputs and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.distributions.conditional import Conditional
from xl_lhs.distributions.distribution import Scaled
from xl_lhs.distributions.largest import Largest
from xl_lhs.errors import InputError, Message, Problems, located
from xl_lhs.reliability.estimate import Criterion
from xl_lhs.sampling.pairing.registry import PAIRINGS
from xl_lhs.study.correlation import Target, usable_target
from xl_lhs.study.parts import Output, RandomField, Variable, Weights, Workbooks
from xl_lhs.study.settings import Settings
from xl_lhs.wording import listed

# A truncation that keeps less of the probability than this is more likely a slip of units.
_LEAST_KEPT = 0.01


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """What is to be computed, as plain data. ``load_study`` and ``make_study`` give one, and ``run`` takes it.

    It holds no open file and no compiled model, so it can be pickled, and run many times with other settings.

    Attributes
    ----------
    name : str
        That of its file.
    names : list of str
        The variables, in the order of a model's columns.
    settings
        An attribute for each setting, named as the keywords of ``run``.

    Examples
    --------
    >>> import xl_lhs
    >>> study = xl_lhs.make_study([["R", "normal", 4, 1], ["S", "normal", 2, 1]], [["Z", "R - S", "< 0"]], runs=50)
    >>> study.names, study.settings.runs
    (['R', 'S'], 50)
    """

    name: str
    variables: list[Variable]
    outputs: list[Output]
    correlation: Target  # as given; ``target`` is what is sampled
    settings: Settings
    fields: Mapping[int, RandomField] = field(default_factory=dict)  # by the index of the variable
    weights: Weights | None = None
    workbooks: Workbooks = field(default_factory=Workbooks)
    input_warnings: tuple[Message, ...] = ()  # from reading it
    frozen_cells: tuple[Message, ...] = ()  # of cells that were meant to vary, but are read once
    results: tuple[str, ...] = ()  # as the user named them, if they stand in for the table of outputs
    file_hashes: tuple[tuple[str, str], ...] = ()  # the name and the SHA-256 of each file that it was read from

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: variables {self.names}, outputs {[output.name for output in self.outputs]}>"

    def with_settings(self, **changes: Any) -> "Study":
        settings = replace(self.settings, **changes)
        return self if settings == self.settings else replace(self, settings=settings)

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def point_names(self, variable: int) -> list[str]:
        """Of a random field's points."""
        return [f"{self.names[variable]}[{i}]" for i in range(1, self.fields[variable].field.points + 1)]

    @property
    def criteria(self) -> dict[int, Criterion]:
        """By the index of the output."""
        return {j: output.criterion for j, output in enumerate(self.outputs) if output.criterion}

    @property
    def limits(self) -> set[str]:
        """The names of the variables and the outputs that are the limit of a criterion."""
        return {criterion.against for criterion in self.criteria.values() if criterion.against}

    @property
    def read_by_study(self) -> set[str]:
        """The names that matter even if no model reads them: limits, and variables that others depend on."""
        dependent = (one.distribution for one in self.variables if isinstance(one.distribution, Conditional))
        return self.limits.union(*(distribution.formulas.parents for distribution in dependent))

    def judged(self, inputs: Floats, values: Floats) -> Floats:
        """The outputs as their criteria see them: one whose limit varies is measured from that."""
        judged = values.copy() if self.limits else values
        outputs = [output.name for output in self.outputs]
        for j, criterion in self.criteria.items():
            name = criterion.against
            if name:
                judged[:, j] -= values[:, outputs.index(name)] if name in outputs else inputs[:, self.names.index(name)]
        return judged

    @property
    def model_file(self) -> str | None:
        """If it is not the study's own."""
        return self.workbooks.separate.name if self.workbooks.separate else None

    @property
    def target(self) -> Floats:
        """The correlation matrix to sample."""
        return self._usable_target[0]

    @cached_property
    def _usable_target(self) -> tuple[Floats, list[Message]]:
        settings = self.settings
        advice = 'Correct them, or use it by the setting "Repair correlation".'
        return usable_target(self.correlation, self.variables, settings.measure, repair=settings.repair, advice=advice)

    @property
    def pairing_weights(self) -> Floats | None:
        """Those of the coefficients, if the pairing uses any."""
        if self.weights is None or not PAIRINGS[self.settings.pairing].uses_weights:
            return None
        if self.weights.problems:
            raise InputError(*self.weights.problems)
        return self.weights.matrix

    def check(self) -> None:
        """Refuse what does not suit the settings. That waits for the run, which may be given other settings."""
        problems = Problems()
        with problems.collect(), located("Runs"):
            limits.check_sample(self.settings.runs, len(self.variables))
        for derived in ("pairing_weights", "target"):
            with problems.collect():
                getattr(self, derived)
        problems.raise_any()

    @property
    def warnings(self) -> list[Message]:
        """All that can be said of the input, before any run."""
        warnings = [*self.frozen_cells, *self.input_warnings, *self._usable_target[1]]
        if self.weights and self.pairing_weights is None:
            text = f"{self.weights.where} is not used, since only the pairing annealing has weights."
            warnings.append(Message(text, code="weights-unused"))
        heavy = [variable.name for variable in self.variables if not variable.distribution.has_sd]
        if heavy:
            by_pearson = " Set the correlation measure to spearman." if self.settings.measure == "pearson" else ""
            text = (
                f"{listed(heavy, most=6)}: the tail is so heavy that there is no SD. So go by percentiles and the "
                f"Pf of the method auto, and not by means, SDs, Pearson's coefficients or Cornell's β.{by_pearson}"
            )
            warnings.append(Message(text, code="no-sd"))
        for variable in self.variables:
            period = (
                variable.distribution.period if isinstance(variable.distribution, Largest) else variable.distribution
            )
            if isinstance(period, Scaled) and period.kept < _LEAST_KEPT:
                text = f"Min and Max cut off more than 99 % of the distribution of {variable.name}. Check their units."
                warnings.append(Message(text, code="truncation-severe"))
        return warnings
