"""The progress of a slow run, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Gives a function that takes the numbers of runs done and to do. The bar appears at its first call."""
    bar: _Bar | None = None

    def update(done: int, total: int) -> None:
        nonlocal bar
        bar = bar or _Bar()
        bar.update(done, total)

    try:
        yield update
    finally:
        if bar:
            bar.stop()


class _Bar:
    """With our own estimate of the time left. Rich's looks back 30 seconds, in which a slow solver finishes nothing."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress

        columns = ("Runs", BarColumn(), MofNCompleteColumn(), "{task.description}")
        self._display = Progress(*columns, console=Console(stderr=True), refresh_per_second=2, redirect_stdout=False)
        self._task = self._display.add_task("")
        self._started = time.monotonic()
        self._done = 0
        self._seconds_per_run = 0.0
        self._display.start()

    def update(self, done: int, total: int) -> None:
        elapsed = time.monotonic() - self._started
        if done > self._done:
            self._done = done
            self._seconds_per_run = elapsed / done
        left = timedelta(seconds=round(max(0, self._seconds_per_run * total - elapsed)))
        self._display.update(self._task, completed=done, total=total, description=f"{left} left" if done else "")

    def stop(self) -> None:
        self._display.stop()
