"""The table of buttons, from which each host builds its ribbon or menu, and what happens on a click."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.resources import files

from xl_lhs.cells.addresses import parse_area
from xl_lhs.crash_log import crash_log, log_traceback
from xl_lhs.errors import OUT_OF_MEMORY, Message, Refusal
from xl_lhs.ribbon import links, live, marking, preview, running, solving, starting, tables
from xl_lhs.ribbon.host import Cancelled, SpreadsheetHost
from xl_lhs.templates import TEMPLATES


@dataclass(frozen=True)
class Button:
    # Takes the host, and the item that was chosen if there is a menu. Gives the message to end with, if any.
    action: Callable[..., str | None]
    label: str
    group: str
    key: str  # of the keyboard
    tip: str
    menu: Mapping[str, str] = field(default_factory=dict)  # the label of each item

    @property
    def name(self) -> str:
        """Also that of its icon. Installed add-ins call the button by it, so it must not change."""
        return self.action.__name__

    @property
    def icon(self) -> bytes:
        return (files(__package__) / "icons" / f"{self.name}.png").read_bytes()


# As they are shown. Those of one group must stand together.
_IN_ORDER = (
    Button(
        marking.new_study,
        "New study",
        "Study",
        "N",
        "Add the study sheets to this workbook: variables, correlation, outputs and settings.",
    ),
    Button(
        starting.open_template,
        "Templates",
        "Study",
        "T",
        "Open a worked example or the self-test as a new workbook.",
        menu={name: template.about for name, template in TEMPLATES.items()},
    ),
    Button(marking.mark_input, "Mark input", "Study", "I", "Make the selected cell a random variable of the study."),
    Button(marking.mark_output, "Mark output", "Study", "O", "Make the selected cell an output of the study."),
    Button(preview.preview, "Preview", "Study", "P", "Draw each variable's density, with its 5 % and 95 % values."),
    Button(tables.sample, "Sample", "Sampling", "S", "Write the permutation table and the realisations on new sheets."),
    Button(
        tables.correlate,
        "Correlate",
        "Sampling",
        "C",
        "Reorder the selected columns to have the study's correlation, on a new sheet.",
    ),
    Button(
        tables.extend,
        "Extend",
        "Sampling",
        "E",
        "Double the active table of runs, or triple it for LHS median. Finished runs are kept.",
    ),
    Button(
        tables.next_runs,
        "Next runs",
        "Sampling",
        "X",
        "Add the runs that kriging needs next for a small Pf, below the table whose results you have typed in.",
    ),
    Button(
        running.run,
        "Run",
        "Results",
        "R",
        "Run the study on this workbook, unsaved edits included, and write the results and charts on new sheets.",
    ),
    Button(
        solving.solve,
        "Solve",
        "Results",
        "V",
        "Find the value of the selected cell, such as a width or a mean strength, at which β meets the target.",
    ),
    Button(
        live.live,
        "Live",
        "Results",
        "W",
        "Write the runs, β and Pf as ordinary formulas, which follow a changed mean or SD with no add-in.",
    ),
    Button(running.analyse, "Analyse", "Results", "A", "Analyse the results that you typed into the table of runs."),
    Button(tables.fit, "Fit data", "Results", "F", "Fit distributions to the selected test results."),
    Button(
        links.freeze,
        "Freeze",
        "Sharing",
        "Z",
        "Replace the LHS_ and PF_ formulas with their values, for someone who has no add-in.",
    ),
    Button(
        links.relink,
        "Relink",
        "Sharing",
        "L",
        "Point LHS_ and PF_ formulas that were saved on another computer at this add-in.",
    ),
    Button(starting.show_help, "Help", "Help", "H", "Show how to start, and check the installation."),
)
BUTTONS = {button.name: button for button in _IN_ORDER}


def click(button: Button, host: SpreadsheetHost, *item: str) -> None:
    """Do the button's work, and end with at most one message. An unforeseen error is logged."""
    is_error = True
    try:
        host.status("Working.")
        message = button.action(host, *item)
        is_error = False
    except Cancelled:
        message = f"Cancelled. Your workbook is as it was. To start again, click {button.label}."
        is_error = False
    except Refusal as refusal:
        message = Message(str(refusal), code=refusal.code)
        _go_to_fault(host, message)
    except MemoryError:
        message = OUT_OF_MEMORY
    except Exception as error:
        message = _log_unforeseen(error, button, host)
    finally:
        with suppress(Exception):
            host.status(None)
    if message:
        host.tell(message, is_error=is_error)


def _go_to_fault(host: SpreadsheetHost, message: Message) -> None:
    """Select the cell with which the message begins. A wrong selection is left to the user."""
    place = re.match(r"([^!:]+)!([A-Z]+[0-9]+)(?::| \()", message)
    area = parse_area(place[2], place[1]) if place else None
    if area and message.code != "selection":
        host.show(area)


def _log_unforeseen(error: Exception, button: Button, host: SpreadsheetHost) -> str:
    log = crash_log()
    log_traceback(log, f"the button {button.label}")
    if host.is_refusal(error):
        return (
            f"That could not be finished: {error}\n\nCheck that no cell is being edited, and that neither the "
            f"sheet nor the workbook is protected. The details are in {log}."
        )
    return f"xl_lhs met a fault of its own: {error!r}\n\nPlease report it, with the file {log}."
