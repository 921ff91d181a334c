"""The workbooks that ``xl-lhs new`` writes."""

from collections.abc import Callable
from dataclasses import dataclass

from xl_lhs.choices import ABOUT_TEMPLATES
from xl_lhs.report.blocks import Page
from xl_lhs.report.writers.xlsx import workbook_bytes
from xl_lhs.templates import (
    beam_live,
    beam_plain,
    blank,
    cantilever,
    footing,
    lecture,
    methods,
    petriny,
    self_test,
    slope,
    soil_tests,
    typical,
)


@dataclass(frozen=True)
class Template:
    pages: Callable[[], list[Page]]
    about: str


_PAGES: dict[str, Callable[[], list[Page]]] = {
    "bent_beam": beam_plain.pages,
    "bent_beam_live": beam_live.pages,
    "footing": footing.pages,
    "slope": slope.pages,
    "slope_field": slope.field_pages,
    "slope_at_risk": slope.at_risk_pages,
    "methods": methods.pages,
    "soil_tests": soil_tests.pages,
    "lecture": lecture.pages,
    "petriny": petriny.pages,
    "cantilever": cantilever.pages,
    "column": cantilever.column_pages,
    "typical_variables": typical.pages,
    "blank": blank.pages,
    "self_test": self_test.pages,
}
TEMPLATES = {name: Template(_PAGES[name], about) for name, about in ABOUT_TEMPLATES.items()}


def template_bytes(name: str) -> bytes:
    return workbook_bytes(TEMPLATES[name].pages(), TEMPLATES[name].about)
