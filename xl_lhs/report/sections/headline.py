"""The answer in one line, and in three large figures."""

from typing import Literal

from xl_lhs.reliability.estimate import Estimate, reliability_index
from xl_lhs.report import formats
from xl_lhs.report.blocks import KeyFigure, KeyFigures, Number, Text
from xl_lhs.report.sections.probabilities import method_in_words
from xl_lhs.report.sections.solving import answer_sentence
from xl_lhs.study.result import OutputResult, Reliability, Result
from xl_lhs.wording import listed

Tone = Literal["answer", "met", "not met", "doubt"]
_MOST_NAMED = 3  # limit states


def leading_reliability(result: Result) -> Reliability | None:
    """That of the system, or of the only limit state."""
    return result.reliabilities[-1][1] if result.reliabilities else None


def verdict_line(result: Result) -> Text:
    """No result that has a warning is shown in the colour of a met target."""
    text, tone = _verdict(result)
    if result.warnings:
        text += " Read the warning first." if len(result.warnings) == 1 else " Read the warnings first."
        tone = tone if tone == "not met" else "doubt"
    return Text(text, tone)


def _verdict(result: Result) -> tuple[str, Tone]:
    reliability = leading_reliability(result)
    if result.solution:
        return answer_sentence(result, result.solution), "answer"
    if reliability is None:
        lack = 'No output has a limit under "Fails when"' if result.outputs else "The study has no outputs"
        return f"{lack}, so there is no failure probability.", "answer"
    estimate = reliability.chosen
    verdict = reliability.verdict
    if verdict is None:
        return _chance(result, estimate), "answer" if estimate.is_trusted else "doubt"
    target = f"target β of {result.study.settings.target_beta:g}"
    if verdict.word == "met":
        return f"The {target} is met.", "met"
    if verdict.word == "not met":
        return f"The {target} is not met.", "not met"
    if str(verdict) == verdict.word:
        return f"It is too close to tell whether the {target} is met.", "doubt"
    return f"Whether the {target} is met cannot be told.", "doubt"


def _chance(result: Result, estimate: Estimate) -> str:
    failure = f"Failure ({_failure(result)})"
    if estimate.pf is None:
        known = formats.pf_text(estimate)
        return "No failure probability can be given." if known == "n/a" else f"{failure} has a probability of {known}."
    provisional = " This is provisional." if estimate.is_provisional else ""
    odds = formats.odds(estimate.pf)
    if odds:
        return f"{failure} has a chance of {odds}.{provisional}"
    return f"{failure} has a probability of {formats.pf_text(estimate)}.{provisional}"


def _failure(result: Result) -> str:
    limits = [f"{item.output.name} {item.output.criterion}" for item in result.outputs if item.reliability]
    return listed(limits, "or") if len(limits) <= _MOST_NAMED else f"any of {len(limits):,} limit states"


def key_figures(result: Result) -> KeyFigures | None:
    reliability = leading_reliability(result)
    if reliability is None:
        return _statistics(result.outputs[0]) if result.outputs else None
    estimate = reliability.chosen
    whose = " of the system" if result.system else ""
    beta = Number(estimate.beta, formats.BETA) if estimate.beta is not None else _bound_on_beta(estimate)
    pf = Number(estimate.pf, formats.PROBABILITY) if estimate.pf else formats.pf_text(estimate)
    no_interval = f"No interval by {method_in_words(estimate)}"
    pf_interval = f"95 % interval: {formats.interval_text(estimate)}" if estimate.ci95 else no_interval
    return KeyFigures(
        [
            KeyFigure(f"Reliability index β{whose}", beta, _interval_of_beta(estimate)),
            KeyFigure(f"Failure probability Pf{whose}", pf, pf_interval),
            _target(result, reliability),
        ]
    )


def _bound_on_beta(estimate: Estimate) -> str:
    """Runs that gave no number leave a range of β. With no failure, Pf's interval says how large β is at least."""
    if estimate.pf_range:
        most, least = map(reliability_index, estimate.pf_range)
        if least is None:
            return "n/a"
        return f"> {least:z.2f}" if most is None else f"{least:z.2f} to {most:z.2f}"
    least = reliability_index(estimate.ci95[1]) if estimate.ci95 else None
    return "n/a" if least is None else f"> {least:z.2f}"


def _interval_of_beta(estimate: Estimate) -> str:
    if not estimate.ci95:
        return ""
    most, least = map(reliability_index, estimate.ci95)
    if least is not None and most is not None:
        return f"95 % interval: {least:z.2f} to {most:z.2f}"
    if least is not None:
        return f"Above {least:z.2f} at 95 % confidence"
    return "" if most is None else f"Below {most:z.2f} at 95 % confidence"


def _target(result: Result, reliability: Reliability) -> KeyFigure:
    target = result.study.settings.target_beta
    if target is None:
        return KeyFigure("Target β", "none", "Set Target beta for a verdict")
    remark = "Solved for" if result.solution else str(reliability.verdict).capitalize()
    return KeyFigure("Target β", Number(target, "0.0#"), remark)


def _statistics(item: OutputResult) -> KeyFigures:
    sample = item.statistics.moments
    shown = formats.quantity_format(sample.mean, sample.sd)
    label = formats.with_unit(item.output.name, item.output.unit)
    low, high = (formats.quantity(item.statistics.percentiles[share], sample.mean, sample.sd) for share in (5, 95))
    ends = " to ".join(formats.quantity(end, sample.mean, sample.sd) for end in sample.mean_ci95 or ())
    return KeyFigures(
        [
            KeyFigure(f"Mean of {label}", Number(sample.mean, shown), ends and f"95 % interval: {ends}"),
            KeyFigure("Standard deviation", Number(sample.sd, shown)),
            KeyFigure("Nine runs in ten lie in", f"{low} to {high}"),
        ]
    )
