"""What a results workbook says of the failure probability: in words, as tables, and the design point."""

from xl_lhs.reliability.estimate import Estimate, reliability_index
from xl_lhs.reliability.registry import METHODS
from xl_lhs.reliability.targets import Verdict
from xl_lhs.report import formats
from xl_lhs.report.blocks import TEXT, Block, Cell, Number, Page, Table, Text
from xl_lhs.report.sections.learning import convergence_sentence
from xl_lhs.study.result import Reliability, Result

_MOST_EXPLAINED = 20  # outputs


def method_in_words(estimate: Estimate) -> str:
    """As the field names what was done, for a sentence."""
    return estimate.technique or METHODS[estimate.method].title


def pf_sentence(result: Result, reliability: Reliability) -> str:
    estimate = reliability.chosen
    known = formats.pf_text(estimate)
    text = "No failure probability can be given." if known == "n/a" else f"The failure probability is {known}."
    if estimate.pf is not None:
        odds = formats.odds(estimate.pf)
        odds = odds and f" ({odds})"
        beta = "" if estimate.beta is None else f" and β is {formats.beta_text(estimate)}"
        text = f"By {method_in_words(estimate)}, the failure probability is {known}{odds}{beta}."
    if estimate.is_provisional:
        text += " This is provisional."
    if reliability.verdict:
        text += f" {_verdict_sentence(reliability.verdict, result.study.settings.target_beta)}"
    return text if estimate.is_trusted else f"{text} See the warnings."


def _verdict_sentence(verdict: Verdict, target: float | None) -> str:
    most, least = map(reliability_index, verdict.interval)
    if least is not None and most is not None:
        known = f"β is between {least:z.3f} and {most:z.3f}"
    elif least is not None or most is not None:
        known = f"β is above {least:z.2f}" if most is None else f"β is below {most:z.2f}"
    else:
        return f"Whether the target β of {target:g} is met cannot be told."
    if verdict.word == "too close to tell":
        return f"Against the target β of {target:g} it is too close to tell: at 95 % confidence {known}."
    return f"The target β of {target:g} is {verdict.word}: at 95 % confidence {known}."


def pf_table(result: Result) -> Table:
    criteria = [str(item.output.criterion) for item in result.outputs if item.reliability] + ["any fails"]
    rows: list[list[Cell]] = []
    for (name, reliability), criterion in zip(result.reliabilities, criteria, strict=False):
        chosen = reliability.chosen
        method = method_in_words(chosen) + (", provisional" if chosen.is_provisional else "")
        rows.append([name, criterion, method, chosen.calls, Number(chosen.cov, "0.0%"), *_figures(chosen)])
    return Table(
        ["Output", "Fails when", "Method", "Calls", "CoV", "β", "Pf", "Its 95 % interval"],
        rows,
        [TEXT, TEXT, TEXT, formats.COUNT, "General", formats.BETA, formats.PROBABILITY],
    )


def table_from_runs(result: Result) -> Table:
    return Table(
        ["Output", "Cornell β", "Cornell Pf", "Agrees", "Failed runs", "Counted β", "Counted Pf", "Its 95 % interval"],
        [
            [name, *_figures(one.cornell)[:2], _agreement(one), one.count.failures, *_figures(one.count)]
            for name, one in result.reliabilities
        ],
        [TEXT, formats.BETA, formats.PROBABILITY, "General", formats.COUNT, formats.BETA, formats.PROBABILITY],
    )


def probability_blocks(result: Result) -> list[Block]:
    """They fit the eight columns of the details."""
    named = result.reliabilities
    blocks: list[Block] = [Text("Failure probability", "heading"), pf_table(result), Text(_method_note(result), "note")]
    target = result.study.settings.target_beta
    if target is not None:
        blocks.append(Text(f"Target β of {target:g}", "heading"))
        blocks += [
            Text(f"{name}: {r.verdict}.", "body" if r.verdict.word == "met" else "alert")
            for name, r in named
            if r.verdict
        ]
    for_system = ", or for the system if the margins are jointly normal" if result.system else ""
    note = (
        "Cornell's β is the mean margin over its standard deviation, and Pf = Φ(−β). That is exact only if the margin "
        f"is normal{for_system}. It agrees if its Pf is within a factor of 1.5 of the interval above. "
        "A count needs 25 failures before it can be trusted."
    )
    return [*blocks, Text("From the study's own runs", "heading"), table_from_runs(result), Text(note, "note")]


def _figures(estimate: Estimate) -> list[Cell]:
    beta = "n/a" if estimate.beta is None else estimate.beta
    return [beta, estimate.pf or formats.pf_text(estimate), formats.interval_text(estimate)]


def _agreement(reliability: Reliability) -> str:
    return {True: "yes", False: "no", None: "n/a"}[reliability.cornell_agrees]


def _method_note(result: Result) -> str:
    notes = [METHODS[reliability.chosen.method].description for _, reliability in result.reliabilities]
    for name, reliability in result.reliabilities[:_MOST_EXPLAINED]:
        chosen = reliability.chosen
        said = [chosen.how] if chosen.how else []
        if chosen.effective is not None:
            said.append(f"Effective failures: {chosen.effective:,.0f}.")
        if chosen.check and chosen.check.ci95:
            check = f"A check by {method_in_words(chosen.check)} in {chosen.check.calls:,} calls"
            said.append(f"{check} gives {formats.interval_text(chosen.check)}.")
        if said:
            notes.append(f"{name}: {' '.join(said)}")
    return " ".join(dict.fromkeys([*notes, convergence_sentence(result)])).strip()


def design_point_page(result: Result) -> Page:
    variables = {variable.name: variable for variable in result.study.variables}
    rows: list[list[Cell]] = []
    for output, reliability in result.reliabilities:
        for name, one in (reliability.chosen.design_point or {}).items():
            exact = variables[name].distribution
            number_format = formats.quantity_format(exact.centre, exact.spread)
            mean = exact.mean if exact.has_mean else None
            values = (Number(value, number_format) for value in (mean, one.characteristic, one.value))
            factors = (Number(value, formats.COEFFICIENT) for value in (one.partial_factor, one.factor_on_mean))
            rows.append([output, formats.with_unit(name, variables[name].unit), one.alpha, *values, *factors])
    header = ["Output", "Variable", "α", "Mean", "Characteristic value", "Design value"]
    page = Page("Design point", [14, 18, 9, *[14] * 5], frozen=(1, 0))
    page.add(
        Table([*header, "Partial factor", "Factor on the mean"], rows, [TEXT, TEXT, formats.COEFFICIENT]),
        *(Text(note.at(name)) for name, one in result.reliabilities for note in one.chosen.design_point_notes),
        Text(
            "The design point is the likeliest combination that fails. α is positive for a resistance and negative "
            "for a load, and the squares of α add up to 1. If the variables are independent, the design value is the "
            "fractile Φ(−αβ). The characteristic value stands at the variable's own Fractile; with none, at 5 % for "
            "a resistance and 95 % for a load. A resistance is divided by its factor and a load multiplied. These "
            "factors belong to the β that this design has, not to a target β.",
            "note",
        ),
    )
    return page
