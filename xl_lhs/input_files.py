"""Reading a user's file, which is never changed."""

import hashlib
from pathlib import Path

from xl_lhs import limits
from xl_lhs.errors import InputError, located


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the name and the folder.", code="file-missing")
        with located(path.name):
            limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes", "Remove what is not needed.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Close it elsewhere and retry.", code="file-unreadable"
        ) from None


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
