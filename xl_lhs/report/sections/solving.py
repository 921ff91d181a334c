"""What a report says of the value that was solved for: in words, and as a chart and a table of β against it."""

import math

from xl_lhs.report import formats
from xl_lhs.report.blocks import TEXT, Cell, Chart, Charts, Number, Page, Series, Table, Text
from xl_lhs.report.sections.charts import ChartData, round_axis
from xl_lhs.report.sections.probabilities import method_in_words
from xl_lhs.study.result import Result
from xl_lhs.study.solution import Solution, Trial
from xl_lhs.study.solving.trials import describe_beta, judged
from xl_lhs.study.solving.unknown import describe_unknown
from xl_lhs.wording import listed

_BETA = "0.000"
# A run whose β is further than this from the target would squeeze the chart.
_REACH_OF_CHART = 3.0


def answer_sentence(result: Result, solution: Solution) -> str:
    subject = describe_unknown(solution.variable)
    if solution.variable.description:
        subject += f" ({solution.variable.description})"
    side = "at least" if solution.larger_is_safer else "at most"
    rounded = "up" if solution.larger_is_safer else "down"
    target = result.study.settings.target_beta
    return (
        f"For the target β of {target:g}, {subject} must be {side} {solution.safe_value}{_unit(solution)}, "
        f"rounded {rounded}."
    )


def solution_sentences(result: Result) -> list[str]:
    """The answer first. Empty if nothing was solved for."""
    solution = result.solution
    if solution is None:
        return []
    label = describe_unknown(solution.variable)
    unit = _unit(solution)
    where = (
        f"All these results are for {label} at {solution.value:.6g}{unit}, not at the study's own "
        f"{solution.start:.6g}{unit}."
    )
    sentences = [
        _interval_sentence(result, solution),
        _kept(solution),
        _characteristic(result, solution),
        _which_beta(result),
        where,
    ]
    return [answer_sentence(result, solution), *filter(None, sentences)]


def _unit(solution: Solution) -> str:
    return formats.unit_after(solution.variable.unit)


def _interval_sentence(result: Result, solution: Solution) -> str:
    if solution.interval_ends is None:
        estimate = judged(result).chosen
        reason = "" if estimate.ci95 else f", since {method_in_words(estimate)} gives none"
        return f"The value has no interval{reason}."
    low, high = solution.interval_ends
    text = f"That value has a 95 % interval of {low} to {high}{_unit(solution)}."
    verdict = judged(result).verdict
    if verdict and verdict.word == "too close to tell":
        safe_side = f"above {high}" if solution.larger_is_safer else f"below {low}"
        text += f" Within it the verdict is too close to tell; {safe_side} the target is met at that confidence."
    return text


def _kept(solution: Solution) -> str:
    variable = solution.variable
    given = variable.parameters
    if variable.distribution.is_constant:
        return ""
    if "cov" in given:
        text = f"{variable.name} keeps its CoV of {given['cov']:g}, so its SD changes with the mean."
    elif "sd" in given:
        text = f"{variable.name} keeps its SD of {given['sd']:g}{_unit(solution)}, so its CoV changes with the mean."
    else:
        text = f"{variable.name} keeps its other parameters as they were given."
    if "min" in given or "max" in given:
        text += " Its bounds stay, and the mean is that in its row, before any truncation."
    return text


def _characteristic(result: Result, solution: Solution) -> str:
    if "characteristic" not in solution.variable.parameters:
        return ""
    solved = result.study.variables[result.study.names.index(solution.variable.name)]
    return f"Its characteristic value there is {solved.distribution.characteristic:.6g}{_unit(solution)}, not rounded."


def _which_beta(result: Result) -> str:
    if result.system is None:
        return ""
    names = listed((item.output.name for item in result.outputs if item.reliability), "or", most=8)
    return f"The β is that of the system, which fails when {names} fails. So each of them meets the target too."


def solution_page(result: Result, data: ChartData) -> Page | None:
    solution = result.solution
    if solution is None:
        return None
    page = Page("Solution", [18] * 6)
    page.add(Text("Design to a target", "title"), *map(Text, solution_sentences(result)))
    chart = _chart(result, solution, data)
    if chart:
        page.add(Charts([chart]))
    low, high = solution.scanned
    page.add(
        Text("The runs of the search", "heading"),
        _table(solution),
        Text(
            f"Each row is a whole run of the study with the same random numbers. With a rough scan from {low:.3g} to "
            f"{high:.3g}, which also looked for other solutions, the search took {solution.evaluations:,} evaluations. "
            "The interval covers the sampling error of Pf, and not that of the model or the distributions.",
            "note",
        ),
    )
    return page


def _label(solution: Solution) -> str:
    variable = solution.variable
    name = variable.name if variable.distribution.is_constant else f"Mean of {variable.name}"
    return formats.with_unit(name, variable.unit)


def _table(solution: Solution) -> Table:
    value_format = "0." + "0" * (solution.decimals + 2) if solution.decimals < 8 else "0.00000E+00"
    rows: list[list[Cell]] = []
    for trial in solution.trials:
        beta = trial.beta if math.isfinite(trial.beta) else describe_beta(trial.beta)
        remark = "the solution" if trial.value == solution.value else None
        ends = trial.interval or ("n/a", "n/a")
        rows.append([Number(trial.value, value_format), beta, *ends, trial.evaluations, remark])
    header = [_label(solution), "β", "95 % interval, from", "to", "Evaluations", ""]
    return Table(header, rows, ["General", _BETA, _BETA, _BETA, formats.COUNT, TEXT])


def _chart(result: Result, solution: Solution, data: ChartData) -> Chart | None:
    target = result.study.settings.target_beta or 0.0
    shown: list[Trial] = [trial for trial in solution.trials if abs(trial.beta - target) <= _REACH_OF_CHART]
    if len(shown) < 2:
        return None
    values = [trial.value for trial in shown]
    betas = [trial.beta for trial in shown]
    label = _label(solution)
    across = round_axis(label, min(values), max(values))
    upright = round_axis("β", min(*betas, target), max(*betas, target))
    assert across.bounds and upright.bounds
    level_x = data.add("Solution: target, value", list(across.bounds), "General")
    level_y = data.add("Solution: target, β", [target, target], _BETA)
    drop_x = data.add("Solution: found, value", [solution.value] * 2, "General")
    drop_y = data.add("Solution: found, β", [upright.bounds[0], target], _BETA)
    series = [
        Series("β", data.add("Solution: value", values, "General"), data.add("Solution: β", betas, _BETA)),
        Series(f"Target β of {target:g}", level_x, level_y, "limit"),
        Series("Solution", drop_x, drop_y, "third"),
    ]
    return Chart("line", f"β against {describe_unknown(solution.variable)}", across, upright, series)
