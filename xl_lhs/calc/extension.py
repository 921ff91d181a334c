"""The extension as an .oxt file, built from the tables of functions and of buttons."""

import io
import itertools
import json
import sys
import zipfile
import zlib
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from xl_lhs.calc.buttons import BUTTONS
from xl_lhs.functions.definition import Signature
from xl_lhs.functions.registry import function_names, signatures
from xl_lhs.ribbon.buttons import Button
from xl_lhs.version import __version__

# Workbooks store the service's name with each formula, so these must not change.
IDENTIFIER = "org.xllhs"
_FUNCTIONS = "org.xllhs.Functions"
_BUTTONS = "org.xllhs.Buttons"
SETTINGS = "settings.json"

_SPREADSHEET = "com.sun.star.sheet.SpreadsheetDocument"
_TOOLBAR = "org.xllhs.toolbar"
_ICONS_WITH_TEXT = "2"
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MEDIA_TYPES = {".xcu": "configuration-data", ".components": "uno-components", ".idl": "uno-typelibrary;type=RDB"}


def settings() -> dict[str, object]:
    """All that decides what runs. It is fixed here, so no workbook has a say in it."""
    # Not resolved: a virtual environment's python is a link to one that lacks its packages.
    python = Path(sys.executable)
    plain = python.with_name("python")
    if plain.is_file() and plain.samefile(python):
        python = plain
    return {
        "python": str(python),
        "inside": str(Path(__file__).with_name("inside")),
        "version": __version__,
        "functions": function_names(),
    }


def fingerprint() -> str:
    """The extension's version. Its last number tells one that was built for another Python, or with other buttons."""
    return f"{__version__}.{zlib.crc32(json.dumps(_texts()).encode())}"


def _texts() -> dict[str, str]:
    return {
        SETTINGS: json.dumps(settings(), indent=1),
        "component.py": (files(__package__) / "sources" / "component.py").read_text("utf-8"),
        "xl_lhs.components": _components(),
        "functions.idl": _type_library(),
        "CalcAddIns.xcu": _function_help(),
        "Addons.xcu": _menu_and_toolbar(),
        "CalcWindowState.xcu": _toolbar_state(),
        "Jobs.xcu": _job_on_opening(),
    }


def extension_parts() -> dict[str, bytes]:
    texts = {"description.xml": _description(), **_texts()}
    texts["META-INF/manifest.xml"] = _manifest(texts)
    icons = {f"icons/{button.name}.png": button.icon for button in BUTTONS.values()}
    return {name: text.encode() for name, text in texts.items()} | icons


def extension_bytes() -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in extension_parts().items():
            # With no date, the same input gives the same file.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _description() -> str:
    return (
        f'{_XML}<description xmlns="http://openoffice.org/extensions/description/2006" '
        'xmlns:xlink="http://www.w3.org/1999/xlink">'
        f'<identifier value="{IDENTIFIER}"/><version value="{fingerprint()}"/>'
        '<display-name><name lang="en">xl_lhs: Latin Hypercube Sampling and reliability</name></display-name>'
        '<icon><default xlink:href="icons/sample.png"/></icon></description>'
    )


def _manifest(names: Iterable[str]) -> str:
    entries = [
        f'<m:file-entry m:media-type="application/vnd.sun.star.{kind}" m:full-path="{name}"/>'
        for name in names
        for suffix, kind in _MEDIA_TYPES.items()
        if name.endswith(suffix)
    ]
    return f'{_XML}<m:manifest xmlns:m="http://openoffice.org/2001/manifest">{"".join(entries)}</m:manifest>'


def _components() -> str:
    return (
        f'{_XML}<components xmlns="http://openoffice.org/2010/uno-components">'
        '<component loader="com.sun.star.loader.Python" uri="./component.py">'
        f'<implementation name="{_FUNCTIONS}"><service name="{_FUNCTIONS}"/>'
        '<service name="com.sun.star.sheet.AddIn"/></implementation>'
        f'<implementation name="{_BUTTONS}"><service name="{_BUTTONS}"/></implementation>'
        "</component></components>"
    )


def _type_library() -> str:
    """LibreOffice reads this text as it is. It fills in the first argument, the workbook, by itself."""
    methods = []
    for function in signatures():
        arguments = "".join(f", [in] any a{i}" for i in range(len(function.arguments)))
        methods.append(
            f"  sequence< sequence< any > > {function.name}([in] com::sun::star::beans::XPropertySet book{arguments});"
        )
    opening = "module org { module xllhs { interface XFunctions : com::sun::star::uno::XInterface {"
    return "\n".join([opening, *methods, "}; }; };", ""])


def _configuration(name: str, content: str, package: str = "org.openoffice.Office") -> str:
    return (
        f'{_XML}<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" '
        f'oor:name="{name}" oor:package="{package}">\n{content}</oor:component-data>'
    )


def _group(name: str, *content: str, operation: str = "modify") -> str:
    return f'<node oor:name={quoteattr(name)} oor:op="{operation}">{"".join(content)}</node>\n'


def _item(name: str, *content: str) -> str:
    return _group(name, *content, operation="replace")


def _values(**values: str) -> str:
    return "".join(f'<prop oor:name="{name}"><value>{escape(text)}</value></prop>' for name, text in values.items())


def _words(**texts: str) -> str:
    return _values(**texts).replace("<value>", '<value xml:lang="en-US">')


def _function_help() -> str:
    functions = _group("AddInFunctions", *map(_help_of, signatures()))
    return _configuration("CalcAddIns", _group("AddInInfo", _item(_FUNCTIONS, functions)))


def _help_of(function: Signature) -> str:
    arguments = [
        _item(f"a{i}", _words(DisplayName=argument.name, Description=argument.help))
        for i, argument in enumerate(function.arguments)
    ]
    names = _words(DisplayName=function.name, CompatibilityName=function.name, Description=function.help)
    return _item(function.name, names, _values(Category="Add-In"), _group("Parameters", *arguments))


def _url(button: Button, item: str = "") -> str:
    return f"service:{_BUTTONS}?{button.name}" + (f":{item}" if item else "")


def _command(url: str, label: str) -> str:
    return _values(URL=url, Target="_self", Context=_SPREADSHEET) + _words(Title=label)


def _in_order(entries: Iterable[str]) -> str:
    """LibreOffice sorts entries by their names."""
    return "".join(_item(f"m{number:03}", entry) for number, entry in enumerate(entries))


def _entries(*, is_menu: bool) -> str:
    """The toolbar has no separators, so that it fits a screen of 1366 pixels."""
    entries: list[str] = []
    for _, buttons in itertools.groupby(BUTTONS.values(), lambda button: button.group):
        if is_menu and entries:
            entries.append(_values(URL="private:separator"))
        for button in buttons:
            entry = _command(_url(button), button.label)
            if is_menu and button.menu:
                items = (_command(_url(button, item), text) for item, text in button.menu.items())
                entry += _group("Submenu", _in_order(items))
            entries.append(entry)
    return _in_order(entries)


def _menu_and_toolbar() -> str:
    submenu = _group("Submenu", _entries(is_menu=True))
    menu = _item("org.xllhs.menu", _words(Title="LHS"), _values(Context=_SPREADSHEET), submenu)
    toolbar = _item(_TOOLBAR, _entries(is_menu=False))
    images = []
    for button in BUTTONS.values():
        file = f"%origin%/icons/{button.name}.png"
        sizes = _group("UserDefinedImages", _values(ImageSmallURL=file, ImageBigURL=file))
        images.append(_item(f"org.xllhs.{button.name}", _values(URL=_url(button)), sizes))
    parts = _group("OfficeMenuBar", menu), _group("OfficeToolBar", toolbar), _group("Images", *images)
    return _configuration("Addons", _group("AddonUI", *parts))


def _toolbar_state() -> str:
    """In a row of its own, and with its labels, by which the messages name the buttons."""
    place = _values(Visible="true", Docked="true", DockingArea="0", DockPos="0,5", Style=_ICONS_WITH_TEXT)
    state = _item(f"private:resource/toolbar/addon_{_TOOLBAR}", _words(UIName="LHS"), place)
    return _configuration("CalcWindowState", _group("UIElements", _group("States", state)), "org.openoffice.Office.UI")


def _job_on_opening() -> str:
    name = "org.xllhs.opened"
    job = _item(name, _values(Service=_BUTTONS, Context=_SPREADSHEET))
    event = _group("OnLoadFinished", _group("JobList", _item(name)), operation="fuse")
    return _configuration("Jobs", _group("Jobs", job) + _group("Events", event))
