"""The pages of a report, in order."""

from dataclasses import replace

from xl_lhs.report.blocks import Page, Text
from xl_lhs.report.sections import tables
from xl_lhs.report.sections.charts import ChartData
from xl_lhs.report.sections.densities import density_blocks
from xl_lhs.report.sections.details import details_page
from xl_lhs.report.sections.learning import learning_page
from xl_lhs.report.sections.output_charts import charts_page
from xl_lhs.report.sections.probabilities import design_point_page
from xl_lhs.report.sections.solving import solution_page
from xl_lhs.report.sections.summary import summary_page
from xl_lhs.study.result import Result

# The sheets that only some results have. The ribbon deletes one that is left from an earlier result, since it would
# pass for part of the new one.
OPTIONAL_PAGES = ("Solution", "Charts", "Kriging", "Design point", "Statistics", "Sensitivity", "Fields")
_PRINTING = "Printing leaves these sheets out. To print one, clear its print area."


def report_pages(result: Result, prefix: str = "") -> list[Page]:
    """``prefix`` goes before the name of each sheet but that of the charts' data."""
    data = ChartData()
    details = details_page(result, prefix)
    details.add(
        Text("Tables of runs", "heading"), Text(" ".join(filter(None, [tables.listing_note(result), _PRINTING])))
    )
    pages = [summary_page(result, data, prefix), details, *_explaining_pages(result, data)]
    pages += [tables.permutation_page(result), tables.realisations_page(result)]
    if result.design.fields:
        pages.append(tables.fields_page(result))
    return [*(replace(page, name=prefix + page.name) for page in pages), *([data.page()] if data else [])]


def reading_pages(result: Result) -> list[Page]:
    """For a report that is only read: with the inputs' densities, and without the tables of runs."""
    data = ChartData()
    pages = [summary_page(result, data), details_page(result), *_explaining_pages(result, data)]
    inputs = next(page for page in pages if page.name == "Inputs")
    inputs.add(*density_blocks(result.study.variables, data, abreast=3))
    return [*pages, *([data.page()] if data else [])]


def _explaining_pages(result: Result, data: ChartData) -> list[Page]:
    """All that follows the summary and the details, but for the tables of runs."""
    pages = list(filter(None, [solution_page(result, data), charts_page(result, data), learning_page(result, data)]))
    if any(one.chosen.design_point or one.chosen.design_point_notes for _, one in result.reliabilities):
        pages.append(design_point_page(result))
    if result.outputs:
        pages += [tables.statistics_page(result), tables.sensitivity_page(result)]
    return [*pages, tables.inputs_page(result), tables.correlation_page(result)]
