"""Writing a file so that it is either whole or not there."""

import contextlib
import copy
import hashlib
import io
import itertools
import os
import re
import secrets
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from xl_lhs.errors import InputError, Message, RunError

# The document title by which a results workbook is known again.
RESULTS_TITLE = "xl_lhs results"
FIT_TITLE = "xl_lhs fit"
# The same for a report in HTML, near its start.
HTML_MARK = '<meta name="generator" content="xl_lhs">'
HTML_SUFFIXES = (".html", ".htm")
_START_OF_HTML = 500  # bytes
_PROPERTIES = "docProps/core.xml"
# Of all results workbooks, only a live one has these sheets.
_LIVE_SHEET = re.compile(rb'name="(LHS Variables|Live Checks)"')


def check_destination(path: Path, suffixes: Sequence[str] = (".xlsx",)) -> None:
    """Refuse now what would otherwise fail after the run."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the file to write must end in {' or '.join(suffixes)}.", code="destination")
    if not os.path.isdir(path.parent):
        raise InputError(
            f"{path}: the folder {path.parent} does not exist. Create it, or choose another.", code="destination"
        )
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder. Give a file name.", code="destination")


def is_html(path: Path) -> bool:
    return path.suffix.lower() in HTML_SUFFIXES


def check_report_destination(path: Path) -> None:
    """Results may replace earlier results, but never a workbook or a page of the user's."""
    if not is_html(path):
        check_destination(path, (".xlsx", ".html"))
        check_replaceable(path)
        if is_edited_live_workbook(path):
            text = "this live workbook has been edited or saved since it was written, so it is kept."
            raise InputError(f"{path}: {text} Choose another name.", code="file-kept")
        return
    check_destination(path, HTML_SUFFIXES)
    if not os.path.exists(path):
        return
    with contextlib.suppress(OSError), path.open("rb") as file:
        start = file.read(_START_OF_HTML)
        if not start or HTML_MARK.encode() in start:
            return
    raise InputError(f"{path}: this is not an earlier report, so it is kept. Choose another name.", code="file-kept")


def check_replaceable(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with contextlib.suppress(KeyError, OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if RESULTS_TITLE.encode() in archive.read(_PROPERTIES):
            return
    raise InputError(
        f"{path}: this workbook does not hold earlier results, so it is kept. Choose another name.",
        code="file-kept",
    )


def with_fingerprint(workbook: bytes) -> bytes:
    """With a digest of its other parts among its properties, by which any later change shows."""
    marked = io.BytesIO()
    end = b"</cp:coreProperties>"
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(marked, "w") as new:
        for part in old.infolist():
            content = old.read(part)
            if part.filename == _PROPERTIES:
                content = content.replace(end, b"<cp:keywords>" + _fingerprint(old) + b"</cp:keywords>" + end)
            new.writestr(copy.copy(part), content)
    return marked.getvalue()


def _fingerprint(archive: zipfile.ZipFile) -> bytes:
    parts = sorted((part.filename, part.CRC) for part in archive.infolist() if part.filename != _PROPERTIES)
    return hashlib.sha256(repr(parts).encode()).hexdigest().encode()


def is_edited_live_workbook(path: Path) -> bool:
    """A live workbook is a study too. Once it has been saved again, it is the user's."""
    with contextlib.suppress(KeyError, OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        properties = archive.read(_PROPERTIES)
        is_live = RESULTS_TITLE.encode() in properties and _LIVE_SHEET.search(archive.read("xl/workbook.xml"))
        return bool(is_live) and _fingerprint(archive) not in properties
    return False


def check_fit_replaceable(path: Path) -> None:
    """A fit's workbook is the start of a study. Once it has been saved again, it is the user's."""
    if not os.path.exists(path):
        return
    with contextlib.suppress(KeyError, OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        core = archive.read(_PROPERTIES)
        program = archive.read("docProps/app.xml")
        # XlsxWriter gives one time for "created" and "modified", and signs as Excel 2007.
        times = set(re.findall(rb"<dcterms:(?:created|modified)[^>]*>([^<]*)", core))
        if f">{FIT_TITLE}<".encode() in core and len(times) == 1 and b">12.0000<" in program:
            return
    raise InputError(
        f"{path}: this is not an earlier fit, or has been edited since, so it is kept. Choose another name.",
        code="file-kept",
    )


def write_file(path: Path, content: bytes) -> None:
    temporary = path.with_name(f".xl_lhs-{secrets.token_hex(6)}.tmp")
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    except OSError as error:
        raise RunError(
            f"{path}: the file cannot be written ({error.strerror}). If it is open in Excel, close it; "
            "or choose another name.",
            code="file-not-written",
        ) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def save_result(path: Path, content: bytes) -> tuple[Path, Message | None]:
    """Where it was written, and why if that is elsewhere. A file that is open in Excel must not cost the run."""
    try:
        write_file(path, content)
    except RunError as error:
        for folder in (path.parent, Path(tempfile.gettempdir())):
            other = unused_name(folder / path.name)
            with contextlib.suppress(RunError):
                write_file(other, content)
                return other, written_elsewhere(path, other)
        raise error
    return path, None


def unused_name(path: Path) -> Path:
    others = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
    return next(other for other in others if not os.path.lexists(other))


def edits_kept(wanted: Path, other: Path) -> Message:
    text = f"{wanted} is a live workbook that has been edited or saved, so it is kept. The results go to {other}."
    return Message(text, code="edits-kept")


def written_elsewhere(wanted: Path, written: Path) -> Message:
    text = f"{wanted} cannot be written, perhaps as it is open in Excel, so this is in {written}."
    return Message(text, code="written-elsewhere")
