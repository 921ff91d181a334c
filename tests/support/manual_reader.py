"""A reader of the manual, who types its commands and compares what they print with the page."""

import re
import shlex
from decimal import Decimal

import openpyxl
import pytest
from messages import run_command
from paths import ROOT
from scipy.special import ndtri

NUMBER = re.compile(r"(?<![\w.])(-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)")


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def code_blocks(text):
    """Each with its language, and whether it comes straight after another."""
    found = re.finditer(r"^```(\w*)\n(.*?)\n```", text, re.DOTALL | re.MULTILINE)
    return [(block[1], block[2], text[: block.start()].endswith("```\n\n")) for block in found]


def table_after(text, words):
    """The rows of the next Markdown table, with its header."""
    lines = re.search(r"(?:^\|.*\n)+", text[text.index(words) :], re.MULTILINE)[0]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines.splitlines() if "---" not in line]


def value(text):
    return float(text.replace(",", ""))


def as_quoted(text, more=0.0):
    """What would be rounded to this figure, or is within ``more`` of that."""
    last_digit = 10.0 ** Decimal(text.replace(",", "")).as_tuple().exponent
    return pytest.approx(value(text), abs=0.5001 * last_digit + more, rel=0)


def result_rows(printed):
    """The table of results, by output and then by column. A cell is found by where its heading stands."""
    lines = printed.splitlines()
    top = next(i for i, line in enumerate(lines) if line.split()[:2] == ["Output", "Mean"])
    phrase = re.compile(r"\S+(?: \S+)*")
    headings = list(phrase.finditer(lines[top]))
    rows = {}
    for line in lines[top + 2 :]:
        if not line.strip():
            break
        cells = list(phrase.finditer(line))
        rows[cells[0][0]] = {
            heading[0]: next((c[0] for c in cells if c.start() < heading.end() and c.end() > heading.start()), "")
            for heading in headings
        }
    return rows


def assert_same_row(shown, printed):
    """Another processor may draw other samples for Pf, so those figures may move by the interval's width."""
    assert list(shown) == list(printed)
    leeway = {}
    if " to " in shown["95 % interval"]:
        low, high = map(value, shown["95 % interval"].split(" to "))
        leeway = {"Pf": high - low, "95 % interval": high - low, "Beta": ndtri(high) - ndtri(low)}
    if shown["Method"] == "kriging":
        leeway["Calls"] = 8  # two batches
    for column, cell in shown.items():
        if column in leeway:
            assert NUMBER.sub("#", printed[column]) == NUMBER.sub("#", cell), printed
            expected = [as_quoted(number, leeway[column]) for number in NUMBER.findall(cell)]
            assert list(map(value, NUMBER.findall(printed[column]))) == expected, printed
        else:
            assert printed[column] == cell, printed


def assert_prints(printed, shown):
    """The table of results must be whole. Other lines must come in order, with … for those that are left out."""
    if shown.split()[:2] == ["Output", "Mean"]:
        shown_rows = result_rows(shown)
        printed_rows = result_rows(printed)
        assert list(shown_rows) == list(printed_rows)
        for output, row in shown_rows.items():
            assert_same_row(row, printed_rows[output])
        shown = shown.partition("\n\n")[2]
    rest = iter(printed.splitlines())
    for line in shown.splitlines():
        assert line == "…" or any(is_same_line(line, other) for other in rest), (line, printed)


def is_same_line(shown, printed):
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    # A value that is solved for has the scatter of Pf, and is then rounded up.
    share = 0.004 if shown.startswith("For the target") else 0
    expected = [as_quoted(number, share * abs(value(number))) for number in NUMBER.findall(shown)]
    return list(map(value, NUMBER.findall(printed))) == expected


class Reader:
    def __init__(self, name):
        self.name = name
        self.text = page(f"docs/{name}.md")
        self.steps = []
        blocks = code_blocks(self.text)
        for (language, code, _), following in zip(blocks, [*blocks[1:], ("", "", False)], strict=True):
            if language == "sh":
                self.steps.append((code, following[1] if following[2] else ""))

    def type_next(self):
        """The commands of the next block."""
        self.last, shown = self.steps.pop(0)
        outcome = self.type(self.last)
        assert_prints(outcome.stdout, shown)
        return outcome

    def type(self, commands):
        for line in commands.splitlines():
            program, *words = shlex.split(line)
            outcome = run_command(*words)
            assert program == "xl-lhs" and outcome.exit_code == 0, (line, outcome.stderr)
        return outcome

    def quotes(self, phrase):
        """The figures that stand in the page where the phrase has #."""
        pattern = re.escape(phrase).replace(r"\#", NUMBER.pattern)
        found = re.search(pattern, " ".join(self.text.replace("−", "-").split()))
        assert found, phrase
        return found.groups()

    def fill_in(self, path, sheet, words):
        """Copies the table after those words into a sheet of an empty study."""
        header, *rows = table_after(self.text, words)
        book = openpyxl.load_workbook(path)
        columns = [cell.value for cell in book[sheet][1]]
        is_matrix = not header[0]
        for r, row in enumerate([header, *rows], 1):
            for c, (label, cell) in enumerate(zip(header, row, strict=True)):
                if cell:
                    column = c if is_matrix else columns.index(label)
                    book[sheet].cell(r, column + 1, value(cell) if NUMBER.fullmatch(cell) else cell)
        book.save(path)


def edit(path, sheet, cells):
    book = openpyxl.load_workbook(path)
    for address, content in cells.items():
        book[sheet][address] = content
    book.save(path)
