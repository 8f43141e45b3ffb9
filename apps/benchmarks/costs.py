"""Sections that compare our programs' times across problems."""

from bench import Bench, Ours
from table import Table, ratio


def constraint_cost(bench: Bench, title: str, constrained: Ours, unconstrained: Ours) -> list[Table]:
    table = Table(title, "The solve is the optimiser's time on all levels. Ratios are to the unconstrained run, which "
                  "solves on the finest mesh alone.",
                  {"Run": "s", "Unknowns": ",.0f", "Iterations": ".0f", "Linear iterations": ".0f", "Solve, s": ".2f",
                   "Solve ratio": ".2f", "Process, s": ".2f", "Process ratio": ".2f", "MiB": ".0f"})
    bound, free = bench.measure(constrained, unconstrained)
    for name, run in (("unconstrained", free), ("constrained", bound)):
        table.add(name, run["unknowns"], run["iterations"], run["linear_iterations"], run.solve_seconds,
                  ratio(run.solve_seconds, free.solve_seconds), run.seconds, run.seconds / free.seconds, run.memory_mib)
    return [table]


def optimiser(bench: Bench) -> list[Table]:
    size = bench.size(10, quick=7)
    settings = {"Problem/Lower bound": "-inf", "Solver/Coarse to fine": "false"}
    return constraint_cost(bench, "The ball obstacle against one unconstrained solve",
                           Ours("ball", size), Ours("ball", size, settings=settings))


def contact(bench: Bench) -> list[Table]:
    size = bench.size(3, quick=1)
    return constraint_cost(bench, "A sphere pressed into a block against one elasticity solve",
                           Ours("sphere", size, program="contact"), Ours("block", size, program="contact"))


def problems(bench: Bench) -> list[Table]:
    size = bench.size(10, quick=7)
    jobs = {"torsion": Ours("torsion", size),
            "bearing": Ours("bearing", size),
            "minimal surface": Ours("minimal_surface", size),
            "torsion on a disk": Ours("torsion_disk", size - 1),
            "ball": Ours("ball", size),
            "ball with errors and VTU": Ours("ball", size,
                                             settings={"Problem/Exact solution": "exact", "Output/Format": "vtu"})}
    table = Table("Other problems", "Whole processes on one rank.",
                  {"Problem": "s", "Unknowns": ",.0f", "Iterations": ".0f", "Linear iterations": ".0f",
                   "Seconds": ".2f", "Ratio to torsion": ".2f", "The same per unknown": ".2f", "MiB": ".0f"})
    runs = bench.measure(*jobs.values())
    torsion = runs[0]
    for name, run in zip(jobs, runs):
        factor = run.seconds / torsion.seconds
        table.add(name, run["unknowns"], run["iterations"], run["linear_iterations"], run.seconds, factor,
                  factor * torsion["unknowns"] / run["unknowns"], run.memory_mib)
    return [table]
