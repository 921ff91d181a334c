"""What the commands print. Standard output has the result alone, so that it can be read by a program."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from xl_lhs.cli.hints import with_hint
from xl_lhs.errors import ResultWarning
from xl_lhs.report.writers.files import written_elsewhere

if TYPE_CHECKING:
    from xl_lhs.api.fitting import FitResult
    from xl_lhs.api.results import RunResult


class StandardError:
    """Says each thing once, though a slow run has its warnings said before it starts and again at its end."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def say(self, text: str) -> None:
        if text not in self._said:
            click.echo(text, err=True)
        self._said.add(text)


@contextmanager
def without_python_warnings() -> Iterator[None]:
    """The commands print a result's warnings themselves."""
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        yield


def report(
    result: "RunResult | FitResult", output: Path | None, as_json: bool, errors: StandardError, **how_to_save: bool
) -> None:
    click.echo(json.dumps(result.to_dict(), indent=2) if as_json else str(result))
    for warning in result.warnings:
        errors.say(f"Warning: {with_hint(warning, click.get_current_context().command)}")
    if output is None:
        return
    with without_python_warnings():
        written = result.save(output, **how_to_save)
    if written != output:
        errors.say(f"Warning: {written_elsewhere(output, written)}")
    click.echo(f"Wrote {written}", err=as_json)
