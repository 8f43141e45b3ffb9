"""Runs one process and takes its wall time and peak memory."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

GRACE_SECONDS = 10


class Failed(Exception):
    """A program gave no result."""


class TimedOut(Failed):
    pass


@dataclass(frozen=True)
class Finished:
    seconds: float
    memory_mib: float  # of the largest rank
    output: str


def child_environment() -> dict[str, str]:
    environment = dict(os.environ, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1",
                       OMPI_MCA_rmaps_base_oversubscribe="1", OMPI_MCA_ess_singleton_isolated="1")
    environment.setdefault("FF_LOADPATH", "/usr/lib/freefem++")
    if os.geteuid() == 0:
        environment.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    return environment


def send(pid: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, number)


def execute(command: list[str], ranks: int, directory: Path, timeout: float) -> Finished:
    """Runs in `directory`, which also keeps stray option files such as ipopt.opt out of reach."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    output, errors = directory / "stdout", directory / "stderr"
    with output.open("w") as output_file, errors.open("w") as error_file:
        start = time.perf_counter()
        try:
            child = subprocess.Popen(launcher + command, cwd=directory, env=child_environment(),
                                     stdin=subprocess.DEVNULL, stdout=output_file, stderr=error_file)
        except OSError as error:
            raise Failed(str(error)) from error

    # SIGTERM comes first because mpirun passes it on to its ranks.
    timers = [threading.Timer(timeout, send, (child.pid, signal.SIGTERM)),
              threading.Timer(timeout + GRACE_SECONDS, send, (child.pid, signal.SIGKILL))]
    try:
        for timer in timers:
            timer.start()
        _, status, usage = os.wait4(child.pid, 0)  # Popen.wait would discard the resource usage
        seconds = time.perf_counter() - start
    finally:
        for timer in timers:
            timer.cancel()
    child.returncode = os.waitstatus_to_exitcode(status)

    if child.returncode == 0:
        return Finished(seconds, usage.ru_maxrss / 1024, output.read_text())
    if seconds >= timeout:
        raise TimedOut(f"stopped after {timeout:g} s")
    message = (errors.read_text() or output.read_text()[-300:]).strip()[:300]
    raise Failed(f"exit status {child.returncode}: {' '.join(message.split())}")
