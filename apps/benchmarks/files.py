"""The section on fine Gmsh files, beside FreeFEM's linear simplices."""

import subprocess
import tempfile
from pathlib import Path

from bench import PROBLEMS, Bench, FreeFem, Ours
from table import Table

# Gmsh's sizes for about 115,000 triangles and 55,000 tetrahedra.
SIZES = {2: 0.009, 3: 0.088}


def make_mesh(folder: Path, dimension: int, size: float) -> Path:
    path = folder / f"{dimension}d-{size:.6f}.msh"
    if not path.exists():
        numbers = ["-setnumber", "dimension", str(dimension), "-setnumber", "size", str(size)]
        subprocess.run(["gmsh", f"-{dimension}", PROBLEMS / "cube.geo", *numbers, "-format", "msh22", "-o", path],
                       check=True, capture_output=True)
    return path


def our_job(mesh: Path, dimension: int, hole: float) -> Ours:
    return Ours(f"dome_{dimension}d", 0, settings={"Mesh/File": str(mesh), "Study/Sweep": f"hole: {hole}"})


def files(bench: Bench) -> list[Table]:
    growth = Table("Fine files", "The obstacle problem on single Gmsh files, at the default tolerance.",
                   {"Dimension": "d", "Unknowns": ",.0f", "Seconds": ".2f", "µs per unknown": ".1f",
                    "Of which mesh, s": ".2f", "Iterations": ".0f", "CG steps": ".0f", "MiB": ".0f"})
    peers = Table("Fine files beside FreeFEM", "FreeFEM solves the same file, and then one that is finer by the ratio "
                  "of the errors in H¹. At a ratio below 1 WSM is faster.",
                  {"Dimension": "d", "Problem": "s", "File": "s", "Simplices": ",.0f", "Peer's error": ".2e",
                   "WSM's error": ".2e", "Peer, s": ".2f", "WSM, s": ".2f", "WSM / peer": ".2f",
                   "Peer's solves": ".0f"})
    with tempfile.TemporaryDirectory(prefix="wsm-benchmark-") as name:
        for dimension, size in SIZES.items():
            size *= 3 if bench.quick else 1
            meshes = [make_mesh(Path(name), dimension, size * 4**(k / dimension)) for k in (1, 0, -1)]
            for run in bench.measure(*(our_job(mesh, dimension, 0.25) for mesh in meshes)):
                growth.add(dimension, run["unknowns"], run.seconds, 1e6 * run.seconds / run["unknowns"],
                           run["seconds.mesh"], run["iterations"], run["linear_iterations"], run.memory_mib)
            for problem, hole in (("obstacle", 0.25), ("Poisson", -1)):
                job = our_job(meshes[1], dimension, hole)
                ours, same = bench.measure(job, FreeFem(meshes[1], dimension, hole))
                if ours.failure or same.failure:
                    continue
                finer = make_mesh(Path(name), dimension, size * ours["errors.h1"] / same["error"])
                again, equal = bench.measure(job, FreeFem(finer, dimension, hole))
                for file, own, peer in (("the same", ours, same), ("finer", again, equal)):
                    peers.add(dimension, problem, file, peer["cells"], peer["error"], own["errors.h1"], peer.seconds,
                              own.seconds, own.seconds / peer.seconds, peer["iterations"])
    return [growth, peers]
