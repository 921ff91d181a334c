"""A sheet that holds an engineer's calculation, written with symbols in place of addresses."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from xl_lhs.models.cells.calculator import Calculator
from xl_lhs.models.workbook.book import Workbook
from xl_lhs.report.blocks import TEXT, Cell, Formula, Page, Table, Text
from xl_lhs.report.xlsx import workbook_bytes

# A description, a symbol, a number or a formula over {symbols}, a unit, and a number format.
Quantity = tuple[str, str, float | str, str, str]


class ModelSheet:
    def __init__(self, name: str, widths: Sequence[float]) -> None:
        self.page = Page(name, widths)
        self.cells: dict[str, str] = {}

    def address(self, symbol: str) -> str:
        return f"{self.page.name}!{self.cells[symbol].replace('$', '')}"

    def add_quantities(self, heading: str, quantities: Sequence[Quantity]) -> None:
        self.page.add(Text(heading, "heading"))
        rows: list[list[Cell]] = []
        for row, (description, symbol, content, unit, shown) in enumerate(quantities, self.page.height + 2):
            self.cells[symbol] = f"$C${row}"
            rows.append(
                [description, symbol, Formula(content, 0, shown) if isinstance(content, str) else content, unit]
            )
        is_input = not isinstance(quantities[0][2], str)
        self.page.add(
            Table(["Quantity", "Symbol", "Value", "Unit"], rows, [TEXT, TEXT, "General", TEXT], [2] * is_input)
        )

    def finished(self) -> Page:
        """With addresses for the symbols, and with each formula's value stored."""
        self._change(
            lambda formula, _: replace(formula, text=re.sub("{(.+?)}", lambda m: self.cells[m[1]], formula.text))
        )
        calculator = Calculator(Workbook(workbook_bytes([self.page], ""), self.page.name))

        def stored(formula: Formula, position: tuple[int, int]) -> Formula:
            value = calculator.value((self.page.name, *position))
            assert isinstance(value, float)
            return replace(formula, value=value)

        self._change(stored)
        return self.page

    def _change(self, change: Callable[[Formula, tuple[int, int]], Formula]) -> None:
        blocks, self.page.blocks = self.page.blocks, []
        for block in blocks:
            if isinstance(block, Table):
                rows = [
                    [change(cell, (r, c)) if isinstance(cell, Formula) else cell for c, cell in enumerate(row, 1)]
                    for r, row in enumerate(block.rows, self.page.height + 2)
                ]
                block = replace(block, rows=rows)
            self.page.add(block)
