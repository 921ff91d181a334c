"""The parts of a study, as plain data. ``where`` is the place from which one was read, for messages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Address, Area
from xl_lhs.distributions.distribution import Distribution
from xl_lhs.distributions.families import Parameters
from xl_lhs.errors import Message
from xl_lhs.reliability.estimate import Criterion
from xl_lhs.sampling.fields import Field


@dataclass(frozen=True)
class Reference:
    """An address or a defined name in the model's workbook, as the user wrote it."""

    text: str
    where: str


@dataclass(frozen=True)
class RandomCell:
    """The call of a random function from which a variable was made, and how it was understood."""

    call: str
    dialect: str
    meaning: str


@dataclass(frozen=True)
class Variable:
    name: str
    family: str
    parameters: Parameters  # as given
    distribution: Distribution
    where: str
    unit: str = ""
    description: str = ""
    cell: Reference | None = None  # the input of the model that it replaces
    mean_cell: Address | None = None  # where the study gives its mean
    random_cell: RandomCell | None = None
    formulas: Mapping[str, str] = field(default_factory=dict)  # the parameters that depend on earlier variables


@dataclass(frozen=True)
class RandomField:
    """How a variable varies in space, over a range of the model's cells."""

    field: Field
    cells: Area  # a point each, row by row
    points: Floats  # points × coordinates
    coordinates: Area  # from which those were read
    lengths: Sequence[float]  # of correlation
    function: str  # of correlation
    variance: float  # the least share to keep
    where: str


@dataclass(frozen=True)
class Output:
    name: str
    formula: str  # blank for a result of an external solver
    criterion: Criterion | None
    unit: str
    description: str
    where: str  # of the formula


@dataclass(frozen=True)
class Weights:
    """Of the correlation coefficients. Only annealing uses them, so only then does a fault in them matter."""

    where: str
    matrix: Floats | None = None
    problems: tuple[Message, ...] = ()


@dataclass(frozen=True, eq=False)
class WorkbookFile:
    """A workbook as it was when the study was read. Later edits to the file do not change the study."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Workbooks:
    """The files that a study's cells and formulas point into."""

    study: WorkbookFile | None = None  # None for a CSV file, or a study built in code
    separate: WorkbookFile | None = None  # the model, if that is another file
    outputs_sheet: str | None = None
    # The model's formulas that had random functions, as they are computed: each call reads a variable instead.
    rewritten: Mapping[Address, str] = field(default_factory=dict)
    draws: Sequence[float] = ()  # for each of those variables, its value in the base case


def distributions(variables: Sequence[Variable]) -> dict[str, Distribution]:
    return {variable.name: variable.distribution for variable in variables}
