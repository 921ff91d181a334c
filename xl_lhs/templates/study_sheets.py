"""The study sheets of the templates."""

from collections.abc import Callable, Mapping, Sequence

from xl_lhs.report.blocks import Cell, Page
from xl_lhs.report.study_sheets import (
    CORRELATION,
    OUTPUTS,
    OUTPUTS_HEADER,
    SETTINGS_SHEET,
    VARIABLES,
    correlation_page,
    list_page,
    settings_page,
)
from xl_lhs.study.settings import SETTINGS
from xl_lhs.templates.model_sheet import Quantity

__all__ = [
    "CORRELATION",
    "HOW_TO_RUN",
    "OUTPUTS",
    "OUTPUTS_HEADER",
    "SETTINGS_SHEET",
    "VARIABLES",
    "correlation_page",
    "list_page",
    "model_study",
    "setting_cell",
    "settings_page",
]

HOW_TO_RUN = (
    "This is an ordinary calculation. LHS Variables names the cells that scatter, and LHS Outputs the results. "
    "To run the study: xl-lhs run {}.xlsx"
)


def model_study(
    address: Callable[[str], str],
    inputs: Sequence[Quantity],
    scatter: Mapping[str, tuple[str, float]],
    outputs: Sequence[Sequence[Cell]],
    first_pair: float | None,
) -> list[Page]:
    """The study of a calculation sheet. ``scatter`` gives some inputs a family and a CoV, and the first two of
    those have the correlation ``first_pair``. With None, the first is a field, which can have none."""
    variables = [
        (symbol, scatter[symbol][0], mean, scatter[symbol][1], address(symbol), unit, description)
        for description, symbol, mean, unit, _ in inputs
        if symbol in scatter
    ]
    return [
        list_page(VARIABLES, ("Name", "Distribution", "Mean", "CoV", "Cell", "Unit", "Description"), variables),
        correlation_page(list(scatter)[first_pair is None :], len(scatter), first_pair),
        list_page(OUTPUTS, OUTPUTS_HEADER, outputs),
        settings_page(runs=10_000),
    ]


def setting_cell(field: str) -> str:
    return f"'{SETTINGS_SHEET}'!$B${list(SETTINGS).index(field) + 2}"
