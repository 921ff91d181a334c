"""The table of settings: a key and its value in each row."""

from collections.abc import Mapping
from typing import Any

from xl_lhs.cells.contents import to_text
from xl_lhs.choices import TARGET_BETAS
from xl_lhs.errors import Problems, located
from xl_lhs.readers.tables.table import Entry, Table
from xl_lhs.study.settings import SETTINGS, Settings
from xl_lhs.wording import choose, keyword

_FIELDS = {setting.key: field for field, setting in SETTINGS.items()}
# A stored study may have a note that begins "Solve for:".
_NEVER_IN_NOTES = [key for key, field in _FIELDS.items() if field != "solve"]
_OTHER_KEYS = {"Target β": "Target beta", "Number of runs": "Runs", "Počet simulací": "Runs", "Počet realizací": "Runs"}


def read_settings(table: Table | None, overrides: Mapping[str, Any], problems: Problems) -> Settings:
    """A setting that is overridden is not read. One that is faulty is noted in ``problems``, and takes its default."""
    given: dict[str, Entry] = {}
    if table is not None:
        for row in table.rows:
            with problems.collect():
                _read_row(table, row, given)
    if "format" in given:
        # A later format may have keys that are unknown here, and upgrading is then the only advice.
        with located(given["format"].where):
            SETTINGS["format"].read(given["format"].value)
    values = dict(overrides)
    for field, entry in given.items():
        if field not in overrides:
            with problems.collect(), located(entry.where):
                values[field] = SETTINGS[field].read(_named(entry) if field == "solve" else entry.value)
    return Settings(**values)


def _named(entry: Entry) -> object:
    """A formula such as =Model!B3 names that cell, and not the number in it."""
    if not isinstance(entry.value, float):
        return entry.value
    return to_text(entry.table.typed(entry.row, entry.column)).removeprefix("=")


def _is_choice(word: str) -> bool:
    choices = [choice for setting in SETTINGS.values() for choice in setting.choices]
    return keyword(word) in map(keyword, [*choices, *TARGET_BETAS])


def _read_row(table: Table, row: int, given: dict[str, Entry]) -> None:
    key, *rest = table.entries(row)
    value = table.entry(row, key.column + 1, key.label)
    for entry in (key, *rest):
        word, joined, _ = entry.label.replace(":", "=").rstrip("=").partition("=")
        if keyword(word) in map(keyword, _NEVER_IN_NOTES) and (joined or entry.column > value.column):
            raise entry.error(
                "each setting needs its own row, with the key in one cell and the value in the next.",
                code="table-layout",
            )
    if value.is_blank:
        for stray in rest:
            if stray.is_data or _is_choice(stray.label):
                raise stray.error("a setting's value belongs right beside its key. Move it there.", code="table-layout")
        return
    if keyword(value.label) in ("value", "values", "hodnota"):
        return
    with located(key.where):
        field = _FIELDS[choose(key.text(), _FIELDS, "setting", _OTHER_KEYS)]
    if field in given:
        raise key.error(f"this setting is already given in {given[field].where}. Keep one.", code="duplicate")
    given[field] = value
