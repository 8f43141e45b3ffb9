"""Finds and starts WSM's programs."""
import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .errors import Error

# The variables by which a process would take itself for a rank of the job that started Python.
JOB_VARIABLES = ("OMPI_COMM_WORLD_", "OMPI_MCA_ess", "OMPI_MCA_orte_", "OMPI_MCA_pmix", "PMIX_", "PMI_")
# An interrupted program has this long to write its results.
GRACE_SECONDS = 30


@dataclass
class Finished:
    status: int
    log: str
    complaints: str


def find(program: str) -> str:
    """In WSM_BIN, or in the bin of the tree that holds this package, or on the path."""
    folders = [parent / "bin" for parent in list(Path(__file__).resolve().parents)[2:6]]
    path = os.environ.get("WSM_BIN") or os.pathsep.join([*map(str, folders), *os.get_exec_path()])
    if found := shutil.which(f"wsm-{program}", path=path):
        return found
    raise Error(f"The program wsm-{program} was not found. Build or install WSM with deal.II, or set WSM_BIN to the "
                "folder of its programs.")


def _environment(scratch: str) -> dict[str, str]:
    is_in_job = any(name in os.environ for name in ("OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"))
    environment = {name: value for name, value in os.environ.items()
                   if not (is_in_job and name.startswith(JOB_VARIABLES))}
    # Jobs side by side must share neither Open MPI's scratch folder nor the first cores.
    defaults = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none"}
    if os.geteuid() == 0:
        defaults.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    return {**defaults, **environment, "OMPI_MCA_orte_tmpdir_base": scratch}


def _stop(process: "subprocess.Popen[bytes]") -> None:
    try:
        # mpirun passes this signal on and waits, where it would soon kill its ranks after any other.
        process.send_signal(signal.SIGUSR1)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=GRACE_SECONDS)
    finally:
        process.terminate()


def execute(command: list[str], ranks: int = 1, echoes: bool = False) -> Finished:
    if ranks > 1:
        if not (launcher := shutil.which("mpirun") or shutil.which("mpiexec")):
            raise Error(f"ranks={ranks} needs mpirun, which is not on the path. Install Open MPI, or use one rank.")
        command = [launcher, "-n", str(ranks), *command]
    lines = []
    with tempfile.TemporaryDirectory(prefix="wsm-") as scratch, tempfile.TemporaryFile() as complaints:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints,
                                       env=_environment(scratch), start_new_session=True)
        except (OSError, ValueError) as error:
            raise Error(f"{command[0]} cannot be started: {error}. Check the settings, and the installation.") from None
        with process:
            try:
                for line in process.stdout or ():
                    lines.append(os.fsdecode(line))
                    if echoes:
                        print(line.decode(errors="replace"), end="", flush=True)
            except BaseException:
                _stop(process)
                raise
        complaints.seek(0)
        return Finished(process.returncode, "".join(lines), complaints.read().decode(errors="replace"))
