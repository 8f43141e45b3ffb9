"""Sections that set our programs beside the peers."""

from dataclasses import replace

from bench import Bench, Ours, Peer
from table import Table

# Like the peers' tolerances, this brings the objective within 1e-8. Our default does that for the solution.
SAME_ACCURACY = {"Solver/Tolerance": "1e-4"}


def comparison_table(title: str) -> Table:
    return Table(title, "Whole processes, with objectives within 1e-8; the default tolerance is tighter. At a ratio "
                 "below 1 WSM is faster. Memory is that of the largest rank.",
                 {"Problem": "s", "Unknowns": ",.0f", "Ranks": "d", "Peer": "s", "Peer, s": ".2f", "WSM, s": ".2f",
                  "WSM / peer": ".2f", "At the default": ".2f", "Peer, MiB": ".0f", "WSM, MiB": ".0f",
                  "Peer iterations": ".0f", "WSM iterations": ".0f", "Objectives differ by": ".0e"})


def add_group(bench: Bench, table: Table, job: Ours, rivals: list[Peer]) -> None:
    ours, default, *others = bench.measure(replace(job, settings=SAME_ACCURACY), job, *rivals)
    bench.compare(ours, default)
    for peer in others:
        table.add(job.problem.replace("_", " "), default["unknowns"], job.ranks, peer.job.name, peer.seconds,
                  ours.seconds, ours.seconds / peer.seconds, default.seconds / peer.seconds, peer.memory_mib,
                  ours.memory_mib, peer["iterations"], ours["iterations"], bench.compare(peer, default))


def peers(bench: Bench) -> list[Table]:
    table = comparison_table("Obstacle problems beside the peers")
    size = bench.size(10, quick=7)
    ipopt_size = bench.size(8, quick=6)  # its factorisations cost eight times as much with each refinement
    for problem in ("ball", "torsion", "minimal_surface"):
        forms = [problem, "ball_five_point"] if problem == "ball" else [problem]
        others = [Peer("tao", problem, size), Peer("rol", problem, size)]
        add_group(bench, table, Ours(problem, size), [Peer("snes", form, size) for form in forms] + others)
        add_group(bench, table, Ours(problem, size, ranks=2), [Peer("snes", form, size, ranks=2) for form in forms])
        add_group(bench, table, Ours(problem, ipopt_size), [Peer("ipopt", problem, ipopt_size)])
    for ranks in (1, 2):
        size = bench.size(7, quick=5)
        add_group(bench, table, Ours("cube", size, ranks), [Peer("snes_3d", "cube", size, ranks)])
    return [table]


def control(bench: Bench) -> list[Table]:
    table = comparison_table("Optimal control beside the peers")
    size = bench.size(8, quick=6)  # on coarser meshes, the tolerances for equal accuracy fall short of it
    for problem in ("control", "state_bound", "cheap_control", "sparse_control"):
        add_group(bench, table, Ours(problem, size, program="control"),
                  [Peer("rol", problem, size), Peer("ipopt", problem, size)])
    start = Table("Start-up", "The first control problem on 81 nodes.", {"Program": "s", "Seconds": ".2f"})
    for run in bench.measure(Ours("control", 3, program="control"), Peer("rol", "control", 3)):
        start.add(run.job.name, run.seconds)
    return [table, start]
