"""What all commands share: how the process starts and ends, and how a refusal is shown."""

import gc
import io
import sys
from typing import Any

import click

from xl_lhs.cli.hints import with_hint
from xl_lhs.errors import OUT_OF_MEMORY, InputError, Refusal, RunError

# Between two runs of the cycle collector. At Python's 700 it scans the modules' objects again and again as they load.
_NEW_OBJECTS = 1_000_000


class Commands(click.Group):
    """Shows a refusal without a traceback: with exit status 2 for bad input, and 1 for a run that failed."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """As a program of its own, whose process ends with the command."""
        gc.set_threshold(_NEW_OBJECTS)
        try:
            return super().__call__(*arguments, **keywords)
        finally:
            # Otherwise Python would take every module apart before it ends, which takes as long as a small study.
            gc.freeze()

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A redirected stream on Windows has no φ or β, and that must not cost the run.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        is_for_program = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except MemoryError:
            refusal: Refusal = RunError(OUT_OF_MEMORY)
        except Refusal as error:
            refusal = error
        command = self.commands.get(ctx.invoked_subcommand or "", self)
        for message in refusal.messages:
            text = with_hint(message, command)
            click.echo(f"{text} [{message.code}]" if is_for_program else text, err=True)
        raise click.exceptions.Exit(2 if isinstance(refusal, InputError) else 1) from refusal
