"""The sheets, names, settings and number formats of a file, with openpyxl as the oracle."""

import openpyxl
import pytest
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from workbook_xml import patched

from xl_lhs.errors import InputError
from xl_lhs.spreadsheet.workbook.book import open_workbook

OWN_FORMATS = ["d.m.yyyy", "[h]", "[$-405]mmmm", '0.0" days"', r"0\m", "0_s", "[Red]0.0%", '0" %"', "0;d", "0.0E+00"]
LINKS = "xl/_rels/workbook.xml.rels"
TYPES = "[Content_Types].xml"
WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"


def test_dates_are_known_by_their_format(tmp_path):
    formats = [*BUILTIN_FORMATS.values(), *OWN_FORMATS]
    book = openpyxl.Workbook()
    for row, shown in enumerate(formats, start=1):
        book.active.cell(row, 1, 1.5).number_format = shown
    book.save(tmp_path / "formats.xlsx")
    cells = open_workbook(tmp_path / "formats.xlsx").sheet("Sheet").cells.values()
    by_format = dict(zip(formats, cells, strict=True))
    assert {shown for shown in formats if by_format[shown].is_date} == set(filter(is_date_format, formats))
    assert {shown for shown in formats if by_format[shown].is_percent} == {"0%", "0.00%", "[Red]0.0%"}


def test_a_name_keeps_its_sheet_after_a_chart_sheet(workbook):
    def prepare(book):
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=M!$A$1:$A$2"})
        book.add_chartsheet("Chart").set_chart(chart)
        last = book.add_worksheet("Last")
        last.print_area("A1:B2")
        last.hide()
        book.define_name("Last!Span", "=Last!$A$1")

    book = open_workbook(workbook({"A1": 1}, names={"Span": "=M!$A$1"}, prepare=prepare))
    assert book.sheets == ["M", "Last"] and book.hidden_sheets == {"Last"}
    assert book.names == {(None, "span"): "M!$A$1", ("Last", "span"): "Last!$A$1"}


def test_shared_text_has_no_formatting_or_phonetic_hint(workbook):
    runs = '<r><t>f</t></r><r><rPr><b/></rPr><t>ck</t></r><rPh sb="0" eb="1"><t>hint</t></rPh>'
    path = patched(workbook({"A1": "text"}), "xl/sharedStrings.xml", "<t>text</t>", runs)
    assert open_workbook(path).cell(("M", 1, 1)).stored == "fck"


@pytest.mark.parametrize(("word", "is_on"), [("1", True), ("true", True), ("0", False), ("false", False)])
def test_settings_in_either_spelling(workbook, word, is_on):
    path = patched(workbook({"A1": 1}), "xl/workbook.xml", "<workbookPr ", f'<workbookPr date1904="{word}" ')
    patched(path, "xl/workbook.xml", "<calcPr ", f'<calcPr iterate="{word}" fullPrecision="{word}" ')
    book = open_workbook(path)
    assert book.is_1904 == bool(book.iteration) == is_on != book.rounds_as_shown


def test_what_other_writers_do_is_read(workbook):
    path = patched(workbook({"A1": 1}), LINKS, '"worksheets/', '"/xl/worksheets/')
    patched(path, TYPES, f'<Override PartName="/xl/workbook.xml" ContentType="{WORKBOOK_TYPE}"/>', "")
    patched(path, TYPES, '"application/xml"', f'"{WORKBOOK_TYPE}"')
    patched(path, "xl/workbook.xml", "</sheets>", '<sheet name="Module1" sheetId="9" r:id=""/></sheets>')
    book = open_workbook(path)
    assert book.sheets == ["M"] and book.cell(("M", 1, 1)).stored == 1


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        (TYPES, WORKBOOK_TYPE, "text/plain"),
        (LINKS, ' Target="worksheets/sheet2.xml"', ""),
        (LINKS, '"worksheets/', '"nowhere/'),
        ("xl/workbook.xml", "<calcPr ", '<calcPr iterate="1" iterateCount="many" '),
        ("xl/sharedStrings.xml", "</sst>", ""),
        ("xl/styles.xml", "</styleSheet>", ""),
        ("xl/worksheets/sheet2.xml", "<worksheet", "<<"),
    ],
)
def test_a_damaged_part_is_refused_on_opening(workbook, part, old, new):
    path = patched(workbook({"A1": "text", "Other!A1": 1}), part, old, new)
    with pytest.raises(InputError) as refusal:
        open_workbook(path)
    assert refusal.value.code == "file-damaged"
