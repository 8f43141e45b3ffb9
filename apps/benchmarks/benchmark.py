"""Measures WSM beside its peers, and against itself. Prints Markdown tables and saves them as JSON."""

import argparse
import dataclasses
import json
import os
import platform
import sys
from pathlib import Path

import comparisons
import costs
import files
import scaling
from bench import SLOW_SECONDS, Bench
from table import Table

BUILD = Path(__file__).resolve().parents[2] / "build"
SECTIONS = {"peers": comparisons.peers, "optimiser": costs.optimiser, "growth": scaling.growth,
            "problems": costs.problems, "ranks": scaling.ranks, "control": comparisons.control,
            "hard": scaling.hard, "contact": costs.contact, "files": files.files}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that everything runs")
    parser.add_argument("--repeats", type=int, default=3,
                        help=f"runs per median (default: 3); a run over {SLOW_SECONDS} s is not repeated")
    parser.add_argument("--timeout", type=float, default=600, help="seconds allowed to one run (default: 600)")
    parser.add_argument("--peer-timeout", type=float, default=40,
                        help="the same for PETSc, ROL and Ipopt, some of which need far longer (default: 40)")
    parser.add_argument("--bin", type=Path, default=BUILD / "bin", help="where the programs are (default: build/bin)")
    parser.add_argument("--json", type=Path, default=BUILD / "benchmark.json",
                        help="where to save tables and single runs (default: build/benchmark.json)")
    arguments = parser.parse_args()
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"'{name}' is not a section: {', '.join(SECTIONS)}")
    if not (arguments.repeats > 0 and arguments.timeout > 0 and arguments.peer_timeout > 0):
        parser.error("--repeats, --timeout and --peer-timeout must be positive")
    for directory in (arguments.bin, arguments.json.parent):
        if not directory.is_dir():
            parser.error(f"{directory} is not a directory")
    return arguments


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return f"{model}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB"


def save(path: Path, bench: Bench, sections: dict[str, list[Table]]) -> None:
    content = {"machine": describe_machine(), "quick": bench.quick,
               "sections": {name: [table.as_json() for table in tables] for name, tables in sections.items()},
               "runs": [dataclasses.asdict(result) for result in bench.results],
               "notes": bench.notes, "errors": bench.errors}
    path.write_text(json.dumps(content, indent=1, default=str) + "\n")


def main() -> int:
    arguments = parse_arguments()
    bench = Bench(arguments.bin.resolve(), arguments.repeats, arguments.timeout, arguments.peer_timeout,
                  arguments.quick)
    print(f"# Benchmark\n\n{describe_machine()}. Medians of {bench.repeats}, or one run if over {SLOW_SECONDS} s.\n")
    sections = {}
    for name in arguments.sections or SECTIONS:
        sections[name] = SECTIONS[name](bench)
        for table in sections[name]:
            print(table.markdown(), flush=True)
        save(arguments.json, bench, sections)
    for heading, lines in (("Notes", bench.notes), ("Errors", bench.errors)):
        if lines:
            print(f"## {heading}\n", *(f"- {line}" for line in lines), "", sep="\n")
    return 1 if bench.errors else 0


if __name__ == "__main__":
    sys.exit(main())
