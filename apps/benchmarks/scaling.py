"""Sections on growth with the mesh and with the number of ranks."""

from bench import Bench, Ours, Result
from table import Table, ratio

MIB = 2**20


def growth_table(title: str, runs: list[Result]) -> Table:
    table = Table(title, "Whole processes on one rank. Growth is per unknown, relative to the first row.",
                  {"Unknowns": ",.0f", "Iterations": ".0f", "Seconds": ".2f", "Microseconds per unknown": ".2f",
                   "Time growth": ".2f", "MiB": ".0f", "Bytes per unknown": ".0f", "Memory growth": ".2f"})
    first = runs[0]
    for run in runs:
        unknowns = run["unknowns"]
        factor = unknowns / first["unknowns"]
        table.add(unknowns, run["iterations"], run.seconds, 1e6 * run.seconds / unknowns,
                  run.seconds / first.seconds / factor, run.memory_mib, MIB * run.memory_mib / unknowns,
                  run.memory_mib / first.memory_mib / factor)
    return table


def growth(bench: Bench) -> list[Table]:
    largest, largest_3d = bench.size(11, quick=8), bench.size(7, quick=5)
    *plane, parallel = bench.measure(*(Ours("ball", size) for size in range(largest - 2, largest + 1)),
                                     Ours("ball", largest, ranks=2))
    space = bench.measure(Ours("bubble_3d", largest_3d - 1), Ours("bubble_3d", largest_3d))

    serial = plane[-1]
    bench.compare(parallel, serial)
    speedup = Table("Two ranks against one", "The ball obstacle, whole processes. Memory is that of the largest rank.",
                    {"Ranks": "d", "Unknowns": ",.0f", "Seconds": ".2f", "Speed-up": ".2f", "MiB": ".0f"})
    for run in (serial, parallel):
        speedup.add(run.job.ranks, run["unknowns"], run.seconds, serial.seconds / run.seconds, run.memory_mib)
    return [growth_table("Growth in 2D: the ball obstacle", plane), growth_table("Growth in 3D: the bubble", space),
            speedup]


def hard(bench: Bench) -> list[Table]:
    largest = bench.size(10, quick=6)
    tables = []
    for problem in ("state_bound", "cheap_control", "sparse_control"):
        runs = bench.measure(*(Ours(problem, size, program="control") for size in range(largest - 2, largest + 1)))
        tables.append(growth_table(f"Growth in 2D: {problem.replace('_', ' ')}", runs))
    speedup = Table("Hard control problems on one rank and two", "Whole processes.",
                    {"Problem": "s", "Unknowns": ",.0f", "One rank, s": ".2f", "Two ranks, s": ".2f", "Speed-up": ".2f",
                     "MiB on one": ".0f"})
    for problem, size in (("state_bound", largest - 2), ("state_bound_3d", largest // 2),
                          ("cheap_control", largest - 1), ("sparse_control", largest - 1)):
        one, two = bench.measure(*(Ours(problem, size, count, "control") for count in (1, 2)), once=True)
        bench.compare(two, one)
        speedup.add(problem.replace("_", " "), one["unknowns"], one.seconds, two.seconds, one.seconds / two.seconds,
                    one.memory_mib)
    return [*tables, speedup]


def ranks(bench: Bench) -> list[Table]:
    table = Table("One to eight ranks",
                  "The ball obstacle. Ranks share cores, so there are counts and no times. Counts are for the finest "
                  "mesh, on the busiest rank. Memory is the peak above that of a tiny run on as many ranks.",
                  {"Ranks": "d", "Unknowns": ",.0f", "Iterations": ".0f", "Linear iterations": ".0f",
                   "Reductions per iteration": ".1f", "Messages per iteration": ".1f", "MiB": ".0f",
                   "Bytes per owned unknown": ".0f"})
    runs: list[Result] = []
    for count in (1, 2, 4) if bench.quick else range(1, 9):
        run, tiny = bench.measure(Ours("ball", bench.size(10, quick=8), count), Ours("ball", 4, count), once=True)
        runs.append(run)
        bench.compare(run, runs[0])
        memory = run["peak_memory_mib"] - tiny["peak_memory_mib"]
        table.add(count, run["unknowns"], run["iterations"], run["linear_iterations"],
                  ratio(run["communication.reductions"], run["iterations"]),
                  ratio(run["communication.messages"], run["iterations"]), memory,
                  MIB * memory * count / run["unknowns"])
    return [table]
