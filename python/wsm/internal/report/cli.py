"""The command line."""
import argparse
import importlib
import os
import sys
from pathlib import Path

from .errors import ReportError
from .output import require_replaceable, write_atomically


def missing_packages() -> list[str]:
    missing = []
    for name in ("numpy", "matplotlib", "meshio"):
        try:
            importlib.import_module(name)
        except ImportError:
            missing.append("python3-" + name)
    return missing


def report(directory: Path, output: Path) -> None:
    # These need the packages whose absence main() explains.
    from .page import page
    from .study import read_study

    study = read_study(directory)
    require_replaceable(output)
    write_atomically(output, page(study))


def main() -> int:
    parser = argparse.ArgumentParser(prog="wsm-report", description="Draws a WSM study as one self-contained page.")
    parser.add_argument("directory", metavar="DIR", type=Path, help="the study's output directory")
    parser.add_argument("--output", metavar="FILE", type=Path, help="where the page goes (default: DIR/report.html)")
    arguments = parser.parse_args()
    output = arguments.output or arguments.directory / "report.html"

    # No window is opened, and a notebook's backend may not exist for this interpreter.
    os.environ["MPLBACKEND"] = "agg"
    if missing := missing_packages():
        print(f"wsm-report: {sys.executable} lacks packages. Install them with: sudo apt install {' '.join(missing)}",
              file=sys.stderr)
        return 2
    try:
        report(arguments.directory, output)
    except ReportError as error:
        print(f"wsm-report: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    sys.stdout.buffer.write(os.fsencode(output) + b"\n")
    return 0
