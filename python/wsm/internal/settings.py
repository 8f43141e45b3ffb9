"""Turns Python's values into those of a parameter file."""
import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .choice import plain
from .errors import Error

# Linux refuses an argument of 128 KiB.
LONGEST_ARGUMENT = 100_000


def _text(key: str, value: Any) -> str:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        return f'"{os.fspath(value)}"'
    if isinstance(value, (str, bool)):
        return " ".join(value.splitlines()) if isinstance(value, str) else str(value).lower()
    if isinstance(value, numbers.Real):
        return str(value)
    if isinstance(value, (list, tuple, range)):
        are_components = plain(key).endswith("variables") or all(isinstance(each, numbers.Real) for each in value)
        return (", " if are_components else "; ").join(_text(key, each) for each in value)
    raise Error(f"The setting {key} is a {type(value).__name__}. Give text, a number, a path or a list of those.")


def flatten(settings: Mapping[str, Any], section: str = "") -> dict[str, str]:
    """From {"Mesh": {"Degree": 2}} to {"Mesh/Degree": "2"}."""
    if not isinstance(settings, Mapping):
        raise Error(f"The settings are a {type(settings).__name__}. Give a dict such as {{'Mesh/Refinements': 6}}.")
    flat = {}
    for name, value in settings.items():
        key = f"{section}{name}"
        if not isinstance(name, str) or not key.isprintable() or set(key) & set("=#\\"):
            raise Error(f"{key!r} is not a key. Write one as in 'Mesh/Refinements'.")
        flat.update(flatten(value, key + "/") if isinstance(value, Mapping) else {key: _text(key, value)})
    return flat


def _exactly(text: str) -> str:
    return "$'" + "".join(chr(b) if 32 <= b < 127 and chr(b) not in "\\'#" else f"\\x{b:02x}"
                          for b in os.fsencode(text)) + "'"


def arguments(file: Path | None, settings: dict[str, str], scratch: Path) -> list[str]:
    """A program's file and overrides. What is too long for the command line goes into a file in `scratch`."""
    long = {key: value for key, value in settings.items() if len(os.fsencode(value)) > LONGEST_ARGUMENT}
    if long or file is None:
        lines = [f"include {_exactly(str(file.absolute()))}" if file else "subsection Problem\nend"]
        file = scratch / "settings.prm"
        file.write_text("\n".join(lines + [f"set {key} = {_exactly(value)}" for key, value in long.items()]) + "\n")
    return [os.path.join(".", file) if str(file).startswith("-") else str(file),
            *(word for key, value in settings.items() if key not in long for word in ("--set", f"{key}={value}"))]
