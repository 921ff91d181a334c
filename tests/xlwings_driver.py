"""Calls the worksheet functions through xlwings' own Windows code, with doubles in place of pywin32.

Run as a script, because the doubles must be in place before xlwings is imported. It reads a list of
[function, arguments] as JSON, and prints the results, the registered help and the generated VBA.
"""

import asyncio  # noqa: F401  (must be imported while the platform is still the real one)
import ctypes
import io
import json
import sys
import types
from unittest.mock import MagicMock

import xl_lhs.sampling.design  # noqa: F401  (likewise NumPy and SciPy)

DOUBLED = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com
win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"""


def import_xlwings():
    for name in DOUBLED.split():
        sys.modules[name] = MagicMock()
    sys.modules["pywintypes"].TimeType = type("TimeType", (), {})
    sys.modules["pythoncom"].__file__ = "pythoncom.dll"
    ctypes.windll = ctypes.oledll = ctypes.PyDLL = MagicMock()
    platform, sys.platform = sys.platform, "win32"
    import xlwings.udfs

    sys.platform = platform
    return xlwings.udfs


def as_com(value):
    return tuple(map(as_com, value)) if isinstance(value, list) else value


def main():
    engine = import_xlwings()
    import udfs

    calls = json.load(sys.stdin)
    results = [engine.call_udf("udfs", name, as_com(arguments), None, MagicMock()) for name, arguments in calls]
    vba = io.StringIO()
    engine.generate_vba_wrapper("udfs", udfs, vba, types.SimpleNamespace(Name="study.xlsm"))
    registered = {name: getattr(udfs, name).__xlfunc__ for name in udfs.__all__}
    json.dump({"results": results, "registered": registered, "vba": vba.getvalue()}, sys.stdout, default=str)


if __name__ == "__main__":
    main()
