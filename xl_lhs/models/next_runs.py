"""The next batch of runs for kriging, for a solver that is run by hand."""

from dataclasses import dataclass

from xl_lhs.errors import InputError, Message
from xl_lhs.models.table import TableModel
from xl_lhs.reliability.methods.kriging.method import KRIGING
from xl_lhs.reliability.methods.kriging.sizes import LARGEST_BATCH, MOST_RUNS
from xl_lhs.sampling.exact import one_thread
from xl_lhs.study import evaluations
from xl_lhs.study.failure_watch import FailureWatch
from xl_lhs.study.run_checks import describe_runs
from xl_lhs.study.run_table import RunTable, table_order
from xl_lhs.study.settings import whole_number
from xl_lhs.study.study import Study


@dataclass(frozen=True)
class Suggestion:
    table: RunTable  # with the new runs at its end
    n_new: int
    state: str  # what is known of β without them
    has_converged: bool
    warnings: list[Message]

    @property
    def new_runs(self) -> str:
        first = self.table.runs[-self.n_new]
        return describe_runs([first]) if self.n_new == 1 else f"runs {first} to {self.table.runs[-1]}"


def read_batch_size(value: object) -> int:
    size = whole_number(value, 1)
    if size > LARGEST_BATCH:
        raise InputError(f"a batch can have {LARGEST_BATCH} runs at most. Use fewer.", code="over-limit")
    return size


def suggest_runs(study: Study, table: RunTable, name: str, size: int) -> Suggestion:
    """``name`` is that of the table, for messages."""
    from xl_lhs.reliability.methods.kriging.loop import Loop

    study = study.with_settings(pf=KRIGING.name)
    study.check()
    model = TableModel(table, name)
    joint = evaluations.joint_for_method(study, model)
    if joint is None:
        raise InputError(
            f'{study.name}: there is no Pf to find. Fill in "Fails when" for an output, and give a variable an SD.',
            code="no-criterion",
        )
    inputs = model.plan(study).design.inputs
    design = inputs, model.evaluate_design(inputs)
    with one_thread():
        loop = Loop(evaluations.problem_of(study, model, joint, FailureWatch(study), design))
        n_new = min(size, loop.room - len(model.under_way))
        if n_new <= 0:
            n_added = sum(map(bool, table.batches))
            if n_added >= study.settings.budget:
                text = f"{name}: kriging has added {n_added:,} runs, which spends the Budget. Raise it to go on."
                raise InputError(text, code="budget-too-small")
            raise InputError(
                f"{name}: kriging takes no more than {MOST_RUNS:,} runs. Analyse these.", code="over-limit"
            )
        new = loop.propose(n_new, model.under_way)
    warnings = [*study.warnings, *model.diagnostics().warnings]
    return Suggestion(table.with_batch(new[:, table_order(study)]), n_new, loop.state(), loop.has_converged, warnings)
