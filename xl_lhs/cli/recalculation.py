"""The flag --recalculate-with. Nothing else lets a workbook's macros run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xl_lhs.cli.output import StandardError
from xl_lhs.cli.progress import progress_bar
from xl_lhs.cli.solver_flags import read_recalculation_timeout
from xl_lhs.errors import RunError, located
from xl_lhs.input_files import read_bytes
from xl_lhs.study.model import Model
from xl_lhs.study.study import Study
from xl_lhs.wording import choose

_PROGRAMS = {"libreoffice": "LibreOffice", "excel": "Excel"}


@dataclass(frozen=True)
class Recalculation:
    program: str  # as the flag spells it
    seconds: float  # for one run


def read_recalculation(program: str | None, solver_flags: Mapping[str, Any]) -> Recalculation | None:
    if program is None:
        return None
    from xl_lhs.office.recalculation import SECONDS_FOR_A_RUN

    with located("--recalculate-with"):
        chosen = choose(program, _PROGRAMS, "program")
    return Recalculation(chosen, read_recalculation_timeout(solver_flags) or SECONDS_FOR_A_RUN)


@contextmanager
def recalculating(how: Recalculation, study: Study, path: Path, errors: StandardError) -> Iterator[Model]:
    """``path`` is the model's own file. The study may hold only a converted copy, which has no macros."""
    from xl_lhs.calc.recalculation import copy_in_libreoffice
    from xl_lhs.excel.recalculation import copy_in_excel
    from xl_lhs.ribbon.copy_model import CopyModel, check_study

    title = _PROGRAMS[how.program]
    open_copy = copy_in_excel if how.program == "excel" else copy_in_libreoffice
    check_study(study, title)
    try:
        with open_copy(read_bytes(path), path.name, how.seconds) as copy, progress_bar() as bar:
            yield CopyModel(copy, study, bar, errors.say)
    except KeyboardInterrupt:
        raise RunError(f"Stopped. {title} was ended, and no results were written.", code="interrupted") from None
