"""The flags of ``run`` that have another program make the runs: an external solver, or a spreadsheet."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from xl_lhs.cells.contents import to_number, to_text
from xl_lhs.cells.number_text import looks_numeric
from xl_lhs.errors import InputError, located
from xl_lhs.study.settings import whole_number
from xl_lhs.wording import quoted

if TYPE_CHECKING:
    from xl_lhs.models.solver_job import Job

SOLVER_FLAGS = ("command", "workdir", "template", "jobs", "timeout", "retries", "scheduler")
_MOST_JOBS = 10_000


def read_job(flags: Mapping[str, Any]) -> "Job | None":
    """None if no solver is named."""
    given = [flag for flag, value in flags.items() if value not in (None, ())]
    if not given:
        return None
    from xl_lhs.models.solver_job import Job

    if "command" not in given:
        other_use = " or --recalculate-with" if given[0] == "timeout" else ""
        raise InputError(
            f"--{given[0]}: this is for an external solver. Give its --command{other_use} too, or leave this out.",
            code="flag-conflict",
        )
    if "workdir" not in given:
        raise InputError(
            "--command: the solver needs a folder for its runs. Name one with --workdir.", code="flag-missing"
        )
    readers = {"jobs": _read_jobs, "retries": lambda value: whole_number(value, 0), "timeout": read_seconds}
    numbers: dict[str, Any] = {}
    for flag, read in readers.items():
        if flag in given:
            with located(f"--{flag}"):
                numbers[flag] = read(flags[flag])
    return Job(flags["command"], flags["workdir"], flags["template"], scheduler=flags["scheduler"], **numbers)


def read_recalculation_timeout(flags: Mapping[str, Any]) -> float | None:
    """The time limit is the only one of a solver's flags that goes with --recalculate-with."""
    for flag, value in flags.items():
        if flag != "timeout" and value not in (None, ()):
            raise InputError(
                f"--{flag}: this is for an external solver, and not for --recalculate-with. Leave one of them out.",
                code="flag-conflict",
            )
    with located("--timeout"):
        return None if flags["timeout"] is None else read_seconds(flags["timeout"])


def _read_jobs(value: object) -> float:
    jobs = whole_number(value, 1)
    if jobs > _MOST_JOBS:
        raise InputError(f"more than {_MOST_JOBS:,} runs at a time are over the limit. Use fewer.", code="over-limit")
    return jobs


def read_seconds(value: object) -> float:
    """From 90, 90s, 90m, 6h or 2d."""
    text = to_text(value).casefold()
    seconds_in_unit = {"s": 1, "m": 60, "h": 3600, "d": 86400}.get(text[-1:])
    number = text[:-1] if seconds_in_unit else text
    if not looks_numeric(number) or to_number(number) <= 0:
        raise InputError(
            f"{quoted(text)} is not a time above 0. Give seconds, or as in 90m or 6h.", code="value-out-of-range"
        )
    return to_number(number) * (seconds_in_unit or 1)
