"""Where the study's sheets hold each parameter, and how a formula reads it from there."""

import math
import re

from xl_lhs.cells.addresses import Address
from xl_lhs.cells.cell_link import fixed_reference
from xl_lhs.distributions.families import COLUMNS
from xl_lhs.readers.study_sheets.code_columns import CodeColumns
from xl_lhs.readers.study_sheets.files import present_parts
from xl_lhs.readers.study_sheets.variables import variable_columns
from xl_lhs.readers.tables.table import SheetTable
from xl_lhs.report.live.steps import Step, Steps
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.parts import Variable

_PLAIN_PARAMETERS = re.compile(r"([a-z_]+=[-+]?[0-9.]+(e[-+]?[0-9]+)?%?(;|$))+", re.IGNORECASE)
# As the engine has it: a larger CoV is far more often a percentage without its sign.
_LARGEST_COV = 2


class StudyCells:
    """``can_follow`` is a formula. While it is false, every parameter reads as #N/A."""

    def __init__(self, book: Workbook, steps: Steps, can_follow: str) -> None:
        calculator = Calculator(book)
        self.book = book
        self.tables = {part: SheetTable(sheet, calculator) for part, sheet in present_parts(book.sheets).items()}
        self.variables = CodeColumns(variable_columns(self.tables["Variables"])).with_the_others
        self.rows = list(self.variables.rows())
        self._steps = steps
        self._can_follow = can_follow

    def address(self, j: int, header: str) -> Address | None:
        column = self.variables.position.get(header)
        return (self.variables.table.name, self.rows[j], column) if column else None

    def _value(self, address: Address | None) -> object:
        return self.variables.table.value(*address[1:]) if address else None

    def parameters(self, j: int, variable: Variable) -> dict[str, Step]:
        """Those that are numbers. One that no formula can read is a fixed number, whose cell must then not change."""
        numbers = {key: float(value) for key, value in variable.parameters.items() if isinstance(value, int | float)}
        if "characteristic" not in numbers:
            numbers.pop("fractile", None)
        found = {key: self._parameter(j, variable.name, key, value) for key, value in numbers.items()}
        if "mean" in found and not variable.distribution.is_constant:
            self._allow_either_spread(j, variable.name, found)
        return found

    def _parameter(self, j: int, name: str, key: str, value: float) -> Step:
        step = self._steps.known(name, COLUMNS.get(key, key), value)
        own = self.address(j, COLUMNS.get(key, key))
        held = self._value(own)
        in_text = self.address(j, "Parameters")
        text = str(self._value(in_text) or "").replace(" ", "")
        if in_text and _PLAIN_PARAMETERS.fullmatch(text) and f";{key}=" in f";{text}".lower():
            step.follows = in_text
            step.source = self._checked(key, _number_in_text(fixed_reference(in_text), key), value)
        elif own and isinstance(held, float) and (held == value or math.isclose(held, 100 * value)):
            step.follows = own
            cell = fixed_reference(own)
            step.source = self._checked(key, cell if held == value else f"{cell}/100", value, f"ISNUMBER({cell})")
        return step

    def _checked(self, key: str, number: str, value: float, *conditions: str) -> str:
        plausible = [f"{number}<={_LARGEST_COV}"] if key == "cov" and value <= _LARGEST_COV else []
        return f"IF(AND({','.join([self._can_follow, *conditions, *plausible])}),{number},NA())"

    def _allow_either_spread(self, j: int, name: str, found: dict[str, Step]) -> None:
        """The user may clear the SD and fill in the CoV, or the other way round."""
        sd = self.address(j, "SD")
        cov = self.address(j, "CoV")
        key = "sd" if "sd" in found else "cov"
        if (
            not sd
            or not cov
            or key not in found
            or self.variables.unit.get("CoV")
            or found[key].follows not in (sd, cov)
        ):
            return
        own, other = (sd, cov) if key == "sd" else (cov, sd)
        value = found[key].numbers(1)[0]
        if self._value(other) is not None or self._value(own) != value or (key == "cov" and value > _LARGEST_COV):
            return
        sd_cell, cov_cell = map(fixed_reference, (sd, cov))
        is_cov = self._steps.known(name, "is the CoV given?", float(key == "cov"))
        is_cov.source = f"COUNT({cov_cell})"
        spread = found.pop(key)
        spread.label = "SD or CoV"
        is_plausible = f"SUM({cov_cell})<={_LARGEST_COV}"
        conditions = f"{self._can_follow},COUNT({sd_cell},{cov_cell})=1,{is_plausible}"
        spread.source = f"IF(AND({conditions}),SUM({sd_cell},{cov_cell}),NA())"
        mean = found["mean"]
        formula = f"IF({is_cov}=0,{spread},IF({mean}=0,NA(),{spread}*ABS({mean})))"
        found["sd"] = self._steps.formula(name, "SD", formula)


def _number_in_text(cell: str, key: str) -> str:
    """From text such as "shape=2; scale=10", whatever the user's decimal mark."""
    text = f'";"&SUBSTITUTE({cell}," ","")&";"'
    rest = f'MID({text},SEARCH(";{key}=",{text})+{len(key) + 2},99)'
    return f'_xlfn.NUMBERVALUE(LEFT({rest},FIND(";",{rest})-1),"."," ")'
