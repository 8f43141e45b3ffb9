"""Which program a parameter file is likely to be for. Run as a script, it prints their names, the likeliest first."""
import re
import sys
from collections.abc import Iterable
from pathlib import Path

# The beginnings of keys that mark each program.
MARKS = {"solve": ("unknowns", "states", "equation"), "control": ("cost", "control", "state", "diffusion", "reaction"),
         "contact": ("young", "poisson", "obstacle", "contact"), "obstacle": ("energy",), "nlp": ("variables",)}
MOST_BYTES, DEEPEST_INCLUDE, MOST_INCLUDES = 4 << 20, 3, 8


def plain(key: str) -> str:
    """Without what the programs ignore in a name."""
    return re.sub(r"[^a-z0-9/]", "", key.lower())


def keys_in(file: Path, depth: int = 0) -> list[str]:
    """A rough reading. The program that is chosen does the true one, and explains what is wrong."""
    try:
        if not file.is_file():
            return []
        with file.open("rb") as stream:
            text = stream.read(MOST_BYTES).replace(b"\0", b"").decode(errors="ignore").replace("\r", "\n")
    except OSError:
        return []
    keys = re.findall(r"(?im)^[^\w\n#]*set\s([^=\n]{1,80})=", text)
    for name in re.findall(r"(?im)^[ \t]*include\s+([^#\n]+)", text)[:MOST_INCLUDES * (depth < DEEPEST_INCLUDE)]:
        keys += keys_in(file.parent / name.strip(' \t"'), depth + 1)
    return keys


def by_likelihood(keys: Iterable[str]) -> list[str]:
    names = [plain(key).rpartition("/")[2] for key in keys if not plain(key).endswith("solver")]
    marked = [program for program, marks in MARKS.items() if any(
        name.startswith(marks) and (program != "solve" or name in marks) for name in names)]
    return list(dict.fromkeys([*marked, *["nlp"] * ("objective" in names), "obstacle", *MARKS]))


if __name__ == "__main__":
    print(*by_likelihood(keys_in(Path(sys.argv[1]))))
