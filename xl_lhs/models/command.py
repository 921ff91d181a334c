"""The model that is an external solver, started by a command."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from typing import Any, Self

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.errors import Message, RunError, shorten
from xl_lhs.input_files import sha256
from xl_lhs.models.derived_outputs import DerivedOutputs
from xl_lhs.models.solver_job import Job, solver_for
from xl_lhs.models.work_folder import design_in, store_batch, stored_batches
from xl_lhs.sampling.design import Design
from xl_lhs.solver.driver import Driver, design_run
from xl_lhs.solver.executors import Executor, LocalExecutor
from xl_lhs.solver.workdir import RECORD, open_workdir
from xl_lhs.study.evaluations import describe_cost
from xl_lhs.study.model import Diagnostics, Evaluation, Model, NoMoreEvaluations, Origin, Plan
from xl_lhs.study.run_table import inputs_of, table_order
from xl_lhs.study.study import Study
from xl_lhs.wording import listed

_MOST_LISTED_FAILURES = 20


class CommandModel(Model):
    """Use it in a ``with`` block, whose end stops any solver that still runs and frees the work folder.

    ``progress`` gets the numbers of runs done and to do. ``say`` gets what must be known before the end.
    """

    is_expensive = True

    def __init__(self, job: Job, progress: Callable[[int, int], None], say: Callable[[str], None]) -> None:
        self._job = job
        self._progress = progress
        self._say = say
        self._resources = ExitStack()
        self._is_searching = False
        self._design_has_failed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self._resources.__exit__(*exception)

    def prepare_search(self, study: Study, most_evaluations: int) -> None:
        """The work folder is made for the study as it is given. The runs of the search are named by their inputs."""
        self._is_searching = True
        self._open(study)
        self._say(f"The search for {study.settings.solve} takes at most {most_evaluations:,} runs of the solver.")

    def plan(self, study: Study) -> Plan:
        """The design that the work folder holds, or a new one."""
        if not self._is_searching:
            return Plan.of_whole(self._open(study), study)
        # A template's format must suit this value too. What failed at another is no fault of these runs.
        solver_for(study, self._job, self._outputs.names)
        self._driver.failures.clear()
        return super().plan(study)

    def _open(self, study: Study) -> Design:
        self._study = study
        self._settings = study.settings
        self._order = table_order(study)
        self._outputs = DerivedOutputs.from_blank_formulas(study)
        solver, self._warnings = solver_for(study, self._job, self._outputs.names)
        workdir = self._resources.enter_context(open_workdir(self._job.workdir))
        self._driver = self._resources.enter_context(closing(Driver(solver, workdir, self._executor, self._progress)))
        self._workdir = workdir
        templates = [(template.name, sha256(template.content)) for template in solver.templates]
        self._file_hashes = [*solver.command.digests().items(), *templates]
        design = design_in(workdir, study, solver)

        for warning in (*study.warnings, *design.warnings, *self._warnings, *self._outputs.warnings):
            self._say(f"Warning: {warning}")
        sentences = [f"The design takes {study.settings.runs:,} runs of the solver.", describe_cost(study, self)]
        n_finished = workdir.finished()
        if n_finished:
            sentences.append(f"{n_finished:,} finished runs are in the work folder.")
        self._say(" ".join(filter(None, sentences)))
        return design

    def _executor(self) -> Executor:
        if self._job.scheduler is None:
            return LocalExecutor(self._job.jobs or 1)
        from xl_lhs.solver.cluster import ClusterExecutor

        return ClusterExecutor(self._job.scheduler, self._job.jobs, self._say)

    def evaluate_design(self, inputs: Floats) -> Evaluation:
        make_runs = self._driver.additional_runs if self._is_searching else self._driver.design_runs
        results = make_runs(inputs[:, self._order])
        if np.isnan(results).all():
            raise RunError("No run of the solver gave a result.", *self._failures(), code="solver-runs-failed")
        self._design_has_failed = bool(self._driver.failures)
        return self._outputs.evaluate_design(inputs, results)

    def _check_design(self) -> None:
        if self._design_has_failed:
            raise NoMoreEvaluations(
                f"The Pf method {self._settings.pf} was not started, since runs have failed. Correct those first.",
                code="evaluations-refused",
            )

    def evaluate(self, inputs: Floats) -> Evaluation:
        self._check_design()
        return self._outputs.evaluate(inputs, self._driver.additional_runs(inputs[:, self._order]))

    def evaluate_batch(self, inputs: Floats) -> Evaluation:
        self._check_design()
        store_batch(self._workdir, inputs[:, self._order])
        return self.evaluate(inputs)

    def earlier_batches(self) -> Iterator[tuple[Floats, Evaluation]]:
        """Any of their runs that is not finished is made now, as far as the budget goes."""
        room = self._settings.budget
        for rows in stored_batches(self._workdir, len(self._order)):
            if room <= 0:
                return
            inputs = inputs_of(self._study, rows[:room])
            room -= len(inputs)
            yield inputs, self.evaluate(inputs)

    def jobs(self) -> int:
        return self._driver.executor.jobs()

    def report(self, state: str) -> None:
        self._say(state)

    def diagnostics(self) -> Diagnostics:
        warnings = [*self._failures(), *self._warnings]
        if self._driver.edited:
            text = (
                f"{listed(self._driver.edited)} changed after some of these runs were made. If that changes their "
                "results, start again in another work folder."
            )
            warnings.append(Message(text, code="solver-edited"))
        templates = [path.name for path in self._job.templates]
        origin = Origin("command", self._job.command, self._outputs.names, templates, self._file_hashes)
        return self._outputs.diagnostics(origin, warnings)

    def _failures(self) -> list[Message]:
        names = {design_run(i): f"Run {i + 1}" for i in range(self._settings.runs)}
        failures = [
            Message(f"{names.get(run, 'An additional evaluation')} failed: {failure}", code="solver-runs-failed")
            for run, failure in sorted(self._driver.failures.items())
        ]

        def count_others(n: int) -> Message:
            return Message(f"{n:,} more runs failed. Their folders have no {RECORD}.", code="solver-runs-failed")

        return shorten(failures, _MOST_LISTED_FAILURES, count_others)
