"""Writing a file so that it is either whole or not there."""

import contextlib
import os
import secrets
from pathlib import Path

from xl_lhs.errors import InputError, RunError


def check_destination(path: Path) -> None:
    """Refuse now what would otherwise fail after the run."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the file to write must end in .xlsx.")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it, or choose another.")
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder. Give a file name.")


def write_file(path: Path, content: bytes) -> None:
    temporary = path.with_name(f".xl_lhs-{secrets.token_hex(6)}.tmp")
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    except OSError as error:
        raise RunError(
            f"{path}: the file cannot be written ({error.strerror}). If it is open in Excel, close it; "
            "or choose another name with -o."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
