"""Pages as HTML that needs no other file, no network and no script. Every text is escaped here."""

from collections.abc import Sequence
from html import escape
from importlib import resources
from string import Template

from xl_lhs.report import colours
from xl_lhs.report.blocks import TEXT, Block, Cell, Charts, Formula, KeyFigures, Number, Page, Table, Text
from xl_lhs.report.sections.charts import ChartData
from xl_lhs.report.writers.files import HTML_MARK
from xl_lhs.report.writers.number_formats import shown
from xl_lhs.report.writers.svg_charts import SvgCharts

_DOCUMENT = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
{mark}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
@page {{ size: A4; margin: 14mm 14mm 16mm;
  @bottom-right {{ content: counter(page) " / " counter(pages); font: 8pt sans-serif; }} }}
body {{ margin: 0; }}
{style}</style>
</head>
<body>
<main class="xl-lhs">
{sections}
</main>
</body>
</html>
"""
_WIDE_TABLE = 10  # columns


def document(pages: Sequence[Page], title: str) -> bytes:
    text = _DOCUMENT.format(mark=HTML_MARK, title=_text(title), style=_style(), sections="\n".join(_sections(pages)))
    return text.encode(errors="replace")


def fragment(pages: Sequence[Page]) -> str:
    """For a notebook, with all but the first page folded away. The classes keep MathJax from users' text."""
    first, *others = _sections(pages)
    folded = "<details><summary>Details</summary>\n{}\n</details>".format("\n".join(others))
    return f'<style>{_style()}</style>\n<div class="xl-lhs tex2jax_ignore mathjax_ignore">\n{first}\n{folded}\n</div>'


def _style() -> str:
    sheet = Template(resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8"))
    verdicts = "".join(
        f".xl-lhs .{_class(style)} {{ color: {text}; background: {ground}; }}\n"
        for style, (text, ground) in colours.VERDICTS.items()
    )
    return sheet.substitute(navy=colours.NAVY, grey=colours.GREY, pale=colours.PALE, warning=colours.WARNING) + verdicts


def _sections(pages: Sequence[Page]) -> list[str]:
    data = next((page.blocks[0] for page in pages if page.name == ChartData.NAME), None)
    charts = SvgCharts(data if isinstance(data, Table) else None)
    sections: list[str] = []
    for page in (page for page in pages if page.prints != "nothing"):
        has_title = isinstance(page.blocks[0], Text) and page.blocks[0].style == "title"
        blocks = page.blocks if has_title else [Text(page.name, "title"), *page.blocks]
        parts = "\n".join(filter(None, (_block(block, charts, is_first=not sections) for block in blocks)))
        sections.append(f'<section class="{_class(page.prints)}">\n{parts}\n</section>')
    return sections


def _block(block: Block, charts: SvgCharts, *, is_first: bool) -> str:
    if isinstance(block, Text):
        return _paragraph(block, is_first=is_first)
    if isinstance(block, Table):
        return "" if block.is_hidden else _table(block)
    if isinstance(block, KeyFigures):
        figures = (
            f"<div><span>{_text(one.label)}</span><b>{_cell(one.value)}</b><small>{_text(one.remark)}</small></div>"
            for one in block.figures
        )
        return f'<div class="figures">{"".join(figures)}</div>'
    if isinstance(block, Charts):
        drawn = (
            f'<figure role="img" aria-label="{_text(chart.title)}">{charts.draw(chart, block)}</figure>'
            for chart in block.charts
        )
        return f'<div class="charts" style="--abreast: {block.abreast}">{"".join(drawn)}</div>'
    return ""


def _paragraph(block: Text, *, is_first: bool) -> str:
    text = _cell(block.text)
    if block.style in ("title", "heading"):
        level = (1 if is_first else 2) + (block.style == "heading")
        return f'<h{level} class="{block.style}">{text}</h{level}>'
    is_verdict = block.style in colours.VERDICTS
    return f'<p class="{"verdict " if is_verdict else ""}{_class(block.style)}">{text}</p>'


def _table(table: Table) -> str:
    n_columns = len(table.header)
    formats = [*table.formats, *["General"] * n_columns][:n_columns]
    classes = [' class="words"' if one == TEXT else "" for one in formats]
    header = "".join(f"<th{kind}>{_text(label)}</th>" for kind, label in zip(classes, table.header, strict=True))
    rows = [
        "".join(f"<td{kind}>{_cell(cell, one)}</td>" for kind, cell, one in zip(classes, row, formats, strict=False))
        for i, row in enumerate(table.rows)
        if i not in table.hidden
    ]
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    size = ' class="wide"' if n_columns > _WIDE_TABLE else ""
    return f'<div class="table"><table{size}><thead><tr>{header}</tr></thead>\n<tbody>{body}</tbody></table></div>'


def _cell(cell: Cell, number_format: str = "General") -> str:
    if isinstance(cell, Formula):
        return _cell(cell.value, cell.format or number_format)
    if isinstance(cell, Number):
        return shown(cell.value, cell.format)
    if cell is None or isinstance(cell, str):
        return _text(cell or "")
    return shown(cell, number_format)


def _text(text: str) -> str:
    return escape("".join(letter if letter.isprintable() else " " for letter in text))


def _class(style: str) -> str:
    return style.replace(" ", "-")
