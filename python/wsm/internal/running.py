"""wsm.run"""
import numbers
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .choice import MARKS, by_likelihood, keys_in, plain
from .errors import Error
from .programs import Finished, execute, find
from .result import Result
from .settings import arguments, flatten


def _failure(finished: Finished) -> Error:
    # mpirun adds its own account between lines of dashes.
    message = re.sub(r"(?ms)^-{70,}\n.*?^-{70,}\n", "", finished.complaints).strip() or finished.complaints.strip()
    if finished.status == 2:
        return Error(message)
    return Error(f"The program ended with status {finished.status}, perhaps for lack of memory. {message}".strip())


def _choose(candidates: list[str], words: list[str]) -> tuple[str, str]:
    """The first program that knows all the keys, and its reading of them. Or else the likeliest one's complaint."""
    failure = None
    for program in candidates:
        try:
            finished = execute([find(program), *words, "--print-parameters"])
        except Error as error:
            failure = failure or error
            continue
        if finished.status == 0:
            return find(program), finished.log
        failure = failure or _failure(finished)
    assert failure
    raise failure


def run(source: "str | os.PathLike[str] | Mapping[str, Any]", settings: Mapping[str, Any] | None = None, *,
        ranks: int = 1, output: "str | os.PathLike[str] | None" = None, resume: bool = False,
        program: str | None = None, verbose: bool = False) -> Result:
    """Runs a study, given as a parameter file or as a dict such as {"Problem/Energy density": "..."}.

    settings
        Overrides, in a dict of the same kind. Sections may also be dicts of their own.
    ranks
        More than one starts MPI.
    output, resume
        Where the results go, and whether to go on from a checkpoint there. Without `output` or `Output/Directory`, they
        go to a temporary folder that lasts as long as the result.
    program
        solve, obstacle, control, contact or nlp. By default, the one that knows the keys.
    verbose
        Whether to print the log as it comes.

    A study that does not converge returns too: see the result's `status`. Bad input raises `wsm.Error`.
    """
    if not isinstance(source, (str, os.PathLike, Mapping)):
        raise Error(f"The study is a {type(source).__name__}. Give the path of a parameter file, or a dict.")
    if not isinstance(ranks, numbers.Integral) or ranks < 1:
        raise Error(f"ranks is {ranks!r}. Give a whole number from 1 on.")
    if program is not None and (program := program.removeprefix("wsm-")) not in MARKS:
        raise Error(f"There is no program {program!r}. Choose among {', '.join(MARKS)}.")
    file, own = (None, flatten(source)) if isinstance(source, Mapping) else (Path(source), {})
    overrides = flatten({} if settings is None else settings)
    keys = dict({plain(key): (key, value) for key, value in [*own.items(), *overrides.items()]}.values())

    scratch = Path(tempfile.mkdtemp(prefix="wsm-"))
    try:
        words = arguments(file, keys, scratch)
        candidates = [program] if program else by_likelihood([*keys, *(keys_in(file) if file else [])])
        path, reading = _choose(candidates, words)
        is_temporary = output is None and not re.search(r"(?m)^\s*set Directory\s*= *[^\s#]", reading)
        if is_temporary and resume:
            raise Error("resume needs the folder of the earlier results. Give it as output.")
        if output is not None or is_temporary:
            words += ["--output", os.path.abspath(output or scratch / (file.stem if file else "study"))]
        finished = execute([path, *words, *["--resume"] * resume], int(ranks), verbose)
        ending = re.findall(r"(?m)^Status: [a-z-]+\. The results are in (.*)$", finished.log)
        if finished.status not in (0, 1) or not ending:
            raise _failure(finished)
        result = Result(ending[-1], finished.log)
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    weakref.finalize(result, _remove, scratch, os.getpid())
    return result


def _remove(folder: Path, owner: int) -> None:
    # A forked worker has a copy of the result, but the folder is its parent's.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
