"""Constrained optimisation in Hilbert spaces by the working set method.

`run` solves a parameter file or a dict with WSM's programs, and `load` opens an earlier result. `minimize` is a method
for `scipy.optimize.minimize`. Bad input raises `Error`.
"""
import importlib
from typing import TYPE_CHECKING

from .internal.errors import Error

__all__ = ["Error", "Mesh", "Result", "load", "minimize", "run"]
__version__ = "0.1.0"

if TYPE_CHECKING:
    from .internal.optimiser import minimize
    from .internal.result import Mesh, Result, load
    from .internal.running import run
else:
    # Each part needs other packages, and wsm-report must start without any to say which are missing.
    _HOMES = {"minimize": "optimiser", "Mesh": "result", "Result": "result", "load": "result", "run": "running"}

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'wsm' has no attribute {name!r}")
        return getattr(importlib.import_module(f".internal.{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
