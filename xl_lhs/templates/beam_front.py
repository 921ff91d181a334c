"""The front sheet of the bent-beam templates: results in formulas over the sheets of runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files

from xl_lhs.arrays import Floats
from xl_lhs.reliability.methods.cornell import cornell
from xl_lhs.report import formats
from xl_lhs.report.blocks import (
    TEXT,
    Axis,
    Cell,
    Chart,
    Charts,
    Formula,
    Page,
    PageBreak,
    Picture,
    Series,
    Span,
    Table,
    Text,
)
from xl_lhs.report.live import figures
from xl_lhs.sampling.dependence.measures import correlation
from xl_lhs.stats.moments import moments
from xl_lhs.templates import beam
from xl_lhs.templates import study_sheets as sheets

NAME = "Exercise"
_HISTOGRAMS = "Histograms"
_LETTERS = "BCDE"

_PROBLEM = (
    "A column of height L2 and square side A2 is fixed at its foot. An arm of length L1 and square side A1 juts "
    "from its top. F1 acts downward at the arm's tip, and F2 horizontally at the corner, in the same turning "
    "sense. A member fails when its stress exceeds the strength ft, that is, when its margin is below 0:"
)
_RECONSTRUCTION = (
    "The exercise's drawing was not available, so these statics are a reconstruction. If yours differ, edit the "
    f"margin formulas in {beam.LHS_SHEET} and {beam.MC_SHEET} for this sheet, and in {sheets.OUTPUTS} for xl-lhs run."
)


@dataclass(frozen=True)
class Sample:
    """A sheet of runs as the front sheet refers to it."""

    title: str
    runs: beam.Runs
    variable: Callable[[int], str]
    margin: Callable[[int], str]


@dataclass(frozen=True)
class _Margin:
    title: str
    cells: str
    values: Floats
    sample: Sample


def front_pages(
    samples: Sequence[Sample], how: str, alerts: Sequence[tuple[str, str]], *, live: bool
) -> tuple[Page, Page]:
    """The front sheet and its histogram data. An alert is a condition and the text to show when it holds."""
    margins = [
        _Margin(f"{output[0]}, {sample.title}", sample.margin(m), sample.runs.margins[:, m], sample)
        for m, output in enumerate(beam.OUTPUTS)
        for sample in samples
    ]
    page = Page(NAME, [36, 18, 18, 18, 18])
    page.add(Text("Bent beam: failure probability by LHS and Monte Carlo", "title"), _drawing(), Text(_PROBLEM))
    page.add(*(Text(f"{o[0]} = {o[1]}   ({o[4]}, {o[3]})") for o in beam.OUTPUTS))
    page.add(Text(_RECONSTRUCTION, "warning"), Text(how), Text(_alert(alerts), "alert"))

    page.add(Text("Margins and failure probability", "heading"))
    _add_results(page, margins, live)
    either = [_either_fails(sample) for sample in samples]
    page.add(
        Table(
            ["System", *(s.title for s in samples)],
            [["Share of runs in which either fails", *either]],
            [TEXT],
        )
    )
    page.add(
        Text(
            "Cornell's Pf takes the margin as normally distributed. A count needs about 25 failures to be trusted, "
            "so the share of failures in a small Latin hypercube is not a valid Pf.",
            "note",
        )
    )

    page.add(Text("Sensitivity: Pearson's correlation of each input with the margin", "heading"))
    first = page.height + 1
    page.add(_sensitivities(margins))
    data, histograms = _histograms(margins)
    tornadoes = [
        Chart(
            "tornado",
            f"What drives {output[0]} (LHS)",
            Axis("Pearson's correlation", "0.0", (-1, 1), 0.5),
            Axis(""),
            [Series("Pearson", Span(NAME, 0, first, beam.K), Span(NAME, 1 + 2 * m, first, beam.K))],
        )
        for m, output in enumerate(beam.OUTPUTS)
    ]
    page.add(PageBreak(), Text("Charts", "heading"), Charts(histograms), Charts(tornadoes))
    return page, data


def _drawing() -> Picture:
    """From tools/draw_structures.py."""
    png = (files("xl_lhs.templates") / "pictures" / "bent_beam.png").read_bytes()
    return Picture(png, 339, "The bent beam with its support, loads, lengths, sections and bending moment")


def _alert(alerts: Sequence[tuple[str, str]]) -> Formula:
    """One line that says when this sheet no longer describes the study."""
    unchanged = [
        f"COUNTA('{sheets.OUTPUTS}'!$A:$A)={len(beam.OUTPUTS) + 1}",
        *(
            f"'{sheets.OUTPUTS}'!$B${row}=\"{o[1]}\",'{sheets.OUTPUTS}'!$C${row}=\"{o[2]}\""
            for row, o in enumerate(beam.OUTPUTS, 2)
        ),
    ]
    edited = (
        f"NOT(AND({','.join(unchanged)}))",
        f"{sheets.OUTPUTS} was edited: check that the sheets of runs have the same formulas.",
    )
    formula = '" "'
    for condition, text in reversed([*alerts, edited]):
        formula = f'IF({condition},"{text}",{formula})'
    return Formula(formula, " ")


def _add_results(page: Page, margins: Sequence[_Margin], live: bool) -> None:
    first = page.height + 2
    columns = [_results(margin, letter, first, live) for margin, letter in zip(margins, _LETTERS, strict=True)]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    page.add(Table(["Quantity", *(margin.title for margin in margins)], rows, [TEXT]))


def _results(margin: _Margin, letter: str, first: int, live: bool) -> dict[str, Cell]:
    z = margin.cells
    sample = moments(margin.values)
    estimate = cornell(margin.values)
    runs, mean, sd, _, _, beta, _, failures = (f"{letter}{row}" for row in range(first, first + 8))
    failed = int((margin.values < 0).sum())
    pf = f'PF_ESTIMATE({z},"cornell")' if live else figures.cornell_pf(beta)
    counted = figures.counted_pf(failures, runs)
    return {
        "Runs": Formula(f"ROWS({z})", sample.n, formats.COUNT),
        "Mean [MPa]": Formula(f"AVERAGE({z})", sample.mean, "0.00"),
        "SD [MPa]": Formula(f"_xlfn.STDEV.S({z})", sample.sd, "0.00"),
        "Skewness": Formula(f"SKEW({z})", sample.skewness, "0.00"),
        "Kurtosis": Formula(f"KURT({z})", sample.kurtosis, "0.00"),
        "Cornell's β": Formula(f"{mean}/{sd}", estimate.beta, "0.000"),
        "Cornell's Pf": Formula(pf, estimate.pf, formats.PROBABILITY),
        "Failed runs": Formula(figures.failures([f"{z}<0"]), failed, formats.COUNT),
        "Counted Pf": Formula(counted, failed / sample.n, formats.PROBABILITY),
        "Enough failures to trust the count?": figures.is_enough(failures, failed),
    }


def _either_fails(sample: Sample) -> Formula:
    first = sample.margin(0)
    second = sample.margin(1)
    failures = figures.failures([f"{first}<0", f"{second}<0"])
    share = float((sample.runs.margins < 0).any(axis=1).mean())
    return Formula(figures.counted_pf(failures, f"ROWS({first})"), share, formats.PROBABILITY)


def _sensitivities(margins: Sequence[_Margin]) -> Table:
    columns = [correlation(m.sample.runs.samples, m.values[:, None], "pearson")[:, 0] for m in margins]
    rows: list[list[Cell]] = []
    for j, name in enumerate(beam.NAMES):
        cells = []
        for margin, column in zip(margins, columns, strict=True):
            x = margin.sample.variable(j)
            cells.append(Formula(figures.pearson(x, margin.cells), float(column[j])))
        rows.append([name, *cells])
    return Table(["Input", *(margin.title for margin in margins)], rows, [TEXT, *[formats.COEFFICIENT] * len(margins)])


def _histograms(margins: Sequence[_Margin]) -> tuple[Page, list[Chart]]:
    """For each output, the shares of both samples in common bins that follow the data."""
    page = Page(_HISTOGRAMS, [14] * 5)
    charts = []
    for m, output in enumerate(beam.OUTPUTS):
        pair = margins[2 * m : 2 * m + 2]
        page.add(Text(f"{output[0]} [{output[3]}]", "heading"))
        columns = [figures.Column(margin.sample.title, margin.cells, margin.values) for margin in pair]
        tables, series = figures.histogram(columns, _HISTOGRAMS, page.height, "0.00")
        page.add(*tables)
        x = Axis(f"{output[0]} [{output[3]}]; fails below 0", "0")
        y = Axis("Share of runs", "0%")
        charts.append(Chart("line", f"Distribution of {output[0]}", x, y, series))
    return page, charts
