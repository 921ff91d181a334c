"""Running the chunks of one call on several threads. NumPy lets go of Python's lock while it computes.

The results cannot depend on the number of threads: the chunks are cut in the same way for any number, and a failure
is that of the first chunk to fail. No thread outlives a call, so a process can fork between calls.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from xl_lhs.spreadsheet.formula.schedule import Schedule
from xl_lhs.spreadsheet.formula.workspace import Workspace

# More would only wait for Python's lock.
_MOST_THREADS = 4
# About 200 MB, for the chunks of all threads together.
_MOST_NUMBERS = 24_000_000
# Both are in additions. Starting a thread takes about as long as a fifth of the first.
_LEAST_WORK = 2_000_000
# With shorter steps, threads lose more in handing Python's lock to and fro than they gain.
_SHORTEST_STEP = 22_000
# Kept from one call to the next, for all models.
_idle_workspaces: list[Workspace] = []


def usable_threads() -> int:
    """One for each core that this process may use, within a limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def plan(schedule: Schedule, start: int, stop: int) -> tuple[list[slice], int]:
    """Chunks of about equal length for these runs, and how many threads to give them to."""
    runs = stop - start
    count = math.ceil(runs / schedule.chunk)
    # Two threads end together if the number of chunks is even.
    even_count = min(count + count % 2, runs)
    has_long_steps = runs / even_count * schedule.step_cost >= _SHORTEST_STEP
    # IronCalc holds Python's lock.
    is_shared = has_long_steps and runs * schedule.cost >= _LEAST_WORK and not schedule.one_by_one
    if is_shared:
        count = even_count
    chunks = [slice(start + runs * i // count, start + runs * (i + 1) // count) for i in range(count)]
    affordable = max(1, _MOST_NUMBERS // (schedule.chunk * schedule.peak_size))
    return chunks, min(usable_threads(), affordable) if is_shared else 1


@contextmanager
def _borrowed_workspace(is_abandoned: Callable[[], bool] = bool) -> Iterator[Workspace]:
    """Only the thread that used it gives it back, so no interruption can leave two threads with the same."""
    try:
        workspace = _idle_workspaces.pop()
    except IndexError:
        workspace = Workspace()
    workspace.is_abandoned = is_abandoned
    try:
        yield workspace
    finally:
        # The function would keep the call's arrays alive.
        workspace.is_abandoned = bool
        if len(_idle_workspaces) < _MOST_THREADS:
            _idle_workspaces.append(workspace)


def run_chunks(
    chunks: Sequence[slice], job: Callable[[slice, Workspace], None], finish: Callable[[slice], None], threads: int
) -> None:
    """Do the job for each chunk, on any thread. Then ``finish`` gets each, in order and on the caller's thread.

    If a job fails, all chunks before it are finished and none after it, and its error is raised here.
    """
    if threads > 1 and len(chunks) > 1:
        _Team(chunks, job).run(finish, min(threads, len(chunks)))
        return
    with _borrowed_workspace() as workspace:
        for chunk in chunks:
            job(chunk, workspace)
            finish(chunk)


class _Team:
    """The caller and its helpers, each of which takes the next chunk that nobody has begun."""

    def __init__(self, chunks: Sequence[slice], job: Callable[[slice, Workspace], None]) -> None:
        self._chunks = chunks
        self._job = job
        self._lock = threading.Lock()
        self._n_begun = 0
        self._n_finished = 0
        self._has_failed = False
        self._is_abandoned = False
        # By the chunk's index: the error of its job, or None if that succeeded.
        self._ended: dict[int, Exception | None] = {}

    def run(self, finish: Callable[[slice], None], threads: int) -> None:
        helpers = []
        try:
            # Pyodide cannot start a thread, nor can a system that has run out of them. The caller then does it all.
            with suppress(RuntimeError):
                for _ in range(threads - 1):
                    helper = threading.Thread(target=self._help, name="xl_lhs chunks", daemon=True)
                    helper.start()
                    helpers.append(helper)
            with _borrowed_workspace() as workspace:
                while self._do_next(workspace):
                    self._finish_ended(finish)
            for helper in helpers:
                helper.join()
            self._finish_ended(finish)
        finally:
            # After Ctrl-C or an error, each ends within a block of steps, or within a pass of a loop.
            self._is_abandoned = True
            for helper in helpers:
                helper.join()

    def _help(self) -> None:
        with _borrowed_workspace(lambda: self._is_abandoned) as workspace:
            while self._do_next(workspace):
                pass

    def _do_next(self, workspace: Workspace) -> bool:
        """False if there is nothing more to begin."""
        with self._lock:
            index = self._n_begun
            if self._has_failed or self._is_abandoned or index == len(self._chunks):
                return False
            self._n_begun += 1
        try:
            self._job(self._chunks[index], workspace)
        except Exception as error:
            self._has_failed = True
            self._ended[index] = error
        else:
            self._ended[index] = None
        return True

    def _finish_ended(self, finish: Callable[[slice], None]) -> None:
        while self._n_finished in self._ended:
            error = self._ended[self._n_finished]
            if error:
                raise error
            finish(self._chunks[self._n_finished])
            self._n_finished += 1
