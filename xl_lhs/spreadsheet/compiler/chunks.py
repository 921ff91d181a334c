"""Running the chunks of one call on several threads. NumPy lets go of Python's lock while it computes.

The results cannot depend on the number of threads: the chunks are cut in the same way for any number, and a failure
is that of the first chunk to fail. No thread outlives a call, so a process can fork between calls.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from xl_lhs.spreadsheet.formula.workspace import Workspace

# Each needs memory for a chunk, and more would only wait for Python's lock.
_MOST_THREADS = 4
# A call of at least twice this many runs is split, even if it would fit in one chunk.
_SHORTEST_HALF = 8_192
# Kept from one call to the next, for all models.
_idle_workspaces: list[Workspace] = []


def usable_threads() -> int:
    """One for each core that this process may use, within a limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def cut(start: int, stop: int, longest: int) -> list[slice]:
    """Chunks of about equal length, and if that is worth it an even number of them."""
    runs = stop - start
    count = math.ceil(runs / longest)
    if count % 2 and runs > count and (count > 1 or runs >= 2 * _SHORTEST_HALF):
        count += 1
    return [slice(start + runs * i // count, start + runs * (i + 1) // count) for i in range(count)]


def _take_workspace() -> Workspace:
    try:
        return _idle_workspaces.pop()
    except IndexError:
        return Workspace()


def _give_back(workspace: Workspace) -> None:
    workspace.is_abandoned = False
    if len(_idle_workspaces) < _MOST_THREADS:
        _idle_workspaces.append(workspace)


@contextmanager
def _borrowed_workspace() -> Iterator[Workspace]:
    workspace = _take_workspace()
    try:
        yield workspace
    finally:
        _give_back(workspace)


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
        self._is_stopped = False
        # By the chunk's index: the error of its job, or None if that succeeded.
        self._ended: dict[int, Exception | None] = {}
        self._helpers: dict[threading.Thread, Workspace] = {}

    def run(self, finish: Callable[[slice], None], threads: int) -> None:
        try:
            # Pyodide cannot start a thread, nor can a system that has run out of them. The caller then does it all.
            with suppress(RuntimeError):
                for _ in range(threads - 1):
                    self._start_helper()
            with _borrowed_workspace() as workspace:
                while self._do_next(workspace):
                    self._finish_ended(finish)
            for helper in self._helpers:
                helper.join()
            self._finish_ended(finish)
        finally:
            self._dismiss_helpers()

    def _start_helper(self) -> None:
        workspace = _take_workspace()
        helper = threading.Thread(target=self._help, args=[workspace], name="xl_lhs chunks", daemon=True)
        self._helpers[helper] = workspace
        helper.start()

    def _help(self, workspace: Workspace) -> None:
        while self._do_next(workspace):
            pass

    def _do_next(self, workspace: Workspace) -> bool:
        """False if there is nothing more to begin."""
        with self._lock:
            index = self._n_begun
            if self._is_stopped or index == len(self._chunks):
                return False
            self._n_begun += 1
        try:
            self._job(self._chunks[index], workspace)
        except Exception as error:
            self._is_stopped = True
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

    def _dismiss_helpers(self) -> None:
        """Also after Ctrl-C or an error. Each ends within a chunk, or within a pass of a loop."""
        self._is_stopped = True
        for workspace in self._helpers.values():
            workspace.is_abandoned = True
        for helper, workspace in self._helpers.items():
            # One whose start was interrupted may yet be running, so its workspace is not used again.
            if helper.ident is not None:
                helper.join()
                _give_back(workspace)
