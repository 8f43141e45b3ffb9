"""Measures groups of jobs, ours and the peers', and collects what went wrong."""

import json
import statistics
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from process import Failed, TimedOut, execute

PROBLEMS = Path(__file__).resolve().parent / "problems"
PEER_NAMES = {"snes": "PETSc SNESVI", "snes_3d": "PETSc SNESVI", "tao": "PETSc TAO", "rol": "Trilinos ROL",
              "ipopt": "Ipopt"}
ACCURACY = 1e-8
SLOW_SECONDS = 10  # a run longer than this is not repeated


@dataclass(frozen=True)
class Ours:
    problem: str
    refinements: int
    ranks: int = 1
    program: str = "obstacle"
    settings: dict[str, str] = field(default_factory=dict)

    name = "WSM"

    def command(self, programs: Path) -> list[str]:
        settings = {"Mesh/Refinements": str(self.refinements), "Output/Format": "none", **self.settings}
        flags = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
        return [str(programs / f"wsm-{self.program}"), str(PROBLEMS / f"{self.problem}.prm"), "--output", "out", *flags]

    def read(self, directory: Path, output: str) -> dict[str, Any]:
        return dict(json.loads((directory / "out/summary.json").read_text())["runs"][-1])


@dataclass(frozen=True)
class Peer:
    program: str
    problem: str
    refinements: int
    ranks: int = 1

    @property
    def name(self) -> str:
        return PEER_NAMES[self.program] + (", 5-point" if self.problem.endswith("five_point") else "")

    def command(self, programs: Path) -> list[str]:
        return [str(programs / f"wsm-peer-{self.program}"), self.problem, str(self.refinements)]

    def read(self, directory: Path, output: str) -> dict[str, Any]:
        return printed_report(output)


@dataclass(frozen=True)
class FreeFem:
    mesh: Path
    dimension: int
    hole: float

    name, problem, refinements, ranks = "FreeFEM", "dome", 0, 1

    def command(self, programs: Path) -> list[str]:
        script = PROBLEMS.parent / "peers/dome.edp"
        return ["FreeFem++", "-nw", "-ns", "-v", "0", str(script), f"-DDIMENSION={self.dimension}", str(self.mesh),
                str(self.hole)]

    def read(self, directory: Path, output: str) -> dict[str, Any]:
        return printed_report(output)


def printed_report(output: str) -> dict[str, Any]:
    return dict(json.loads(output[output.index("{"):output.index("}") + 1]))


Job = Ours | Peer | FreeFem


def describe(job: Job) -> str:
    return f"{job.name} on {job.problem}, {job.refinements} refinements, {job.ranks} rank(s)"


@dataclass
class Result:
    """The repeated runs of one job. After a failure every figure is NaN, which tables show as a dash."""

    job: Job
    times: list[float] = field(default_factory=list)
    memories: list[float] = field(default_factory=list)
    reports: list[dict[str, Any]] = field(default_factory=list)
    failure: str = ""

    def median(self, values: list[float]) -> float:
        return float("nan") if self.failure else statistics.median(values)

    def __getitem__(self, path: str) -> float:
        """A number that the program reported, such as `objective` or `communication.messages`."""
        value: Any = {} if self.failure else self.reports[-1]
        for key in path.split("."):
            value = value.get(key, {})
        return value if isinstance(value, (int, float)) else float("nan")

    @property
    def seconds(self) -> float:
        return self.median(self.times)

    @property
    def memory_mib(self) -> float:
        return self.median(self.memories)

    @property
    def solve_seconds(self) -> float:
        """Our optimiser's time on all levels."""
        return self.median([run["seconds"]["solve"] + run["seconds"].get("coarse_solves", 0) for run in self.reports])


@dataclass
class Bench:
    programs: Path
    repeats: int
    timeout: float
    peer_timeout: float
    quick: bool
    results: list[Result] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # these fail the benchmark
    notes: list[str] = field(default_factory=list)

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def measure(self, *jobs: Job, once: bool = False) -> list[Result]:
        """Takes the jobs in turn, round after round, so that a drift of the machine's speed reaches all alike."""
        results = [Result(job) for job in jobs]
        for _ in range(1 if once else self.repeats):
            for result in results:
                if not result.failure and max(result.times, default=0) <= SLOW_SECONDS:
                    self.sample(result)
        self.results += results
        return results

    def sample(self, result: Result) -> None:
        job = result.job
        timeout = min(self.timeout, self.peer_timeout) if isinstance(job, Peer) else self.timeout
        with tempfile.TemporaryDirectory(prefix="wsm-benchmark-") as name:
            try:
                finished = execute(job.command(self.programs), job.ranks, Path(name), timeout)
                result.reports.append(job.read(Path(name), finished.output))
            except (Failed, OSError, ValueError, LookupError) as error:
                result.failure = str(error)
                capped = isinstance(error, TimedOut) and not isinstance(job, Ours)
                (self.notes if capped else self.errors).append(f"{describe(job)}: {error}")
            else:
                result.times.append(finished.seconds)
                result.memories.append(finished.memory_mib)
        print(f"{describe(job)}: {result.failure or f'{result.times[-1]:.2f} s'}", file=sys.stderr)

    def compare(self, result: Result, reference: Result) -> float:
        """Returns the relative difference of two objectives, and records an error if they disagree."""
        difference = abs(result["objective"] / reference["objective"] - 1)
        # The five-point energy differs from that of Q1 by O(h^2).
        tolerance = 4 / result["unknowns"] if result.job.problem.endswith("five_point") else ACCURACY
        if difference > tolerance or abs(result["unknowns"] - reference["unknowns"]) > 0:
            self.errors.append(f"{describe(result.job)}: objective {result['objective']} with {result['unknowns']} "
                               f"unknowns, against {reference['objective']} with {reference['unknowns']}")
        return difference
