"""Making a Python function a worksheet function."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw

from xl_lhs.errors import InputError
from xl_lhs.excel.arguments import ERROR

WorksheetFunction = Callable[..., Any]


def worksheet_function(**help: str) -> Callable[[WorksheetFunction], WorksheetFunction]:
    """Register a function with xlwings, with help for each argument, and turn its errors into cells."""

    def register(function: WorksheetFunction) -> WorksheetFunction:
        @functools.wraps(function)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            try:
                return function(*args, **kwargs)
            except InputError as error:
                return [[ERROR, _for_cell(str(error))]]
            except MemoryError:
                return [[ERROR, "There is not enough memory. Use fewer runs."]]
            except Exception as error:  # a traceback would show as text, which MIN and SUM skip
                return [
                    [
                        ERROR,
                        _for_cell(f"{function.__name__} failed unexpectedly: {error!r}. Please report it."),
                    ]
                ]

        registered = xw.func(category="xl_lhs")(guarded)
        for name in inspect.signature(function).parameters:
            # Without these options a row and a column look alike, and #N/A looks like a blank.
            registered = xw.arg(name, ndim=2, err_to_str=True, doc=help[name])(registered)
        return registered

    return register


def _for_cell(message: str) -> str:
    return " ".join(message.split())[:1000]
