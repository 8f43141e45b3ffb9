"""Writes the page whole or not at all, and never over someone else's file."""
import contextlib
import os
from pathlib import Path

from .errors import ReportError, reason

GENERATOR = '<meta name="generator" content="wsm-report">'
ELSEWHERE = "Choose another file with --output FILE"


def _unwritable(path: Path, cause: str) -> ReportError:
    return ReportError(path, f"the report cannot be written: {cause}", ELSEWHERE)


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return GENERATOR.encode() in file.read(256)


def require_replaceable(path: Path) -> None:
    try:
        if os.path.lexists(path) and not _is_ours(path):
            raise ReportError(path, "this exists and wsm-report did not write it, so it is left alone",
                              ELSEWHERE + ", or move this one")
        if not path.parent.is_dir():
            raise _unwritable(path, "its directory does not exist")
    except OSError as error:
        raise _unwritable(path, reason(error)) from error


def write_atomically(path: Path, text: str) -> None:
    target = path.resolve()
    draft = target.with_name(f".wsm-report-{os.urandom(6).hex()}")
    try:
        with draft.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        # Drawing takes long enough for a file to have appeared.
        require_replaceable(path)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, reason(error)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
