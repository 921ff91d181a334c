"""Rows that are written in bulk must be the ones that XlsxWriter would write."""

import io
import math
import re
import zipfile

import numpy as np
import openpyxl

from xl_lhs.report.blocks import TEXT, Axis, Chart, Charts, Formula, Number, Page, Series, Span, Table, Text
from xl_lhs.report.writers import xlsx_rows
from xl_lhs.report.writers.xlsx import workbook_bytes

N_ROWS = 120
FIRST = 2  # below a title and the header


def mixed_rows():
    rng = np.random.default_rng(1)
    values = rng.standard_normal((N_ROWS, 2)) * 10.0 ** rng.integers(-300, 300, (N_ROWS, 2))
    rows = [[run, *row, None] for run, row in enumerate(values.tolist(), start=1)]
    odd = ["#DIV/0!", math.nan, -math.inf, None, 0.0, -0.0, 10**15, Number(1.5, "0%"), Formula("1+1", 2), "50 % <a>"]
    for i, cell in enumerate(odd):
        rows[5 + 7 * i][1] = cell
    rows[80][3] = "A cause that is too long for one line"
    for row in rows[90:96]:
        row[1] = None
    rows[100:104] = [[7]] * 4
    return rows


def pages():
    table = Table(["Run", "x", "y", "Cause"], mixed_rows(), ["0", "0.00", "0.0E+00", TEXT], editable=[2])
    series = Series("y", Span("Runs", 1, FIRST, 100), Span("Runs", 2, FIRST, 100))
    chart = Chart("scatter", "y by x", Axis("x"), Axis("y"), [series])
    partly_hidden = Table(["n"], [[n] for n in range(N_ROWS)], hidden={40, 41})
    return [
        Page("Chart", [60], [Charts([chart]), partly_hidden]),
        Page("Runs", [8, 12, 12, 12], [Text("Runs"), table, Text("Below"), table]),
    ]


def parts(content):
    """Without the time of writing, and the optional hint of each row's columns."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if name != "docProps/core.xml"]
        return {name: re.sub(rb' spans="[\d:]+"', b"", archive.read(name)) for name in names}


def test_every_part_of_the_file_is_as_without_bulk(monkeypatch):
    in_bulk = workbook_bytes(pages(), "Runs")
    monkeypatch.setattr(xlsx_rows, "_LEAST_ROWS", math.inf)
    assert parts(in_bulk) == parts(workbook_bytes(pages(), "Runs"))


def test_only_the_ends_of_a_stretch_are_left_to_xlsxwriter():
    rows = [[run, run / 7] for run in range(N_ROWS)]
    rows[60][1] = "#NUM!"
    left = [index for index, _ in xlsx_rows.BulkRows().take(rows, FIRST)]
    assert left == [FIRST + i for i in (0, 59, 60, 61, N_ROWS - 1)]


def test_a_long_table_reads_back():
    rows = [(run, run / 8, None) for run in range(N_ROWS)]
    content = workbook_bytes([Page("Runs", [8] * 3, [Table(["Run", "x", "y"], rows, ["0", "0.00"])])], "Runs")
    sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True)["Runs"]
    assert list(sheet.values)[1:] == rows
    assert sheet["B60"].number_format == "0.00"
