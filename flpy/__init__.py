"""Fisheries management strategy evaluation on labelled arrays.

Each name is imported when it is first used, so that `import flpy` is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from flpy.errors import FlpyError
from flpy.version import __version__

if TYPE_CHECKING:
    from flpy.classes.advice import Advice
    from flpy.classes.bdsim import FLBDsim
    from flpy.classes.biol import FLBiol
    from flpy.classes.fleet import FLCatchExt, FLFleetExt, FLMetierExt
    from flpy.classes.index import FLIndex
    from flpy.classes.noise import Lognormal
    from flpy.classes.par import FLPar
    from flpy.classes.quant import FLQuant
    from flpy.classes.sr import FLSR
    from flpy.classes.srsim import FLSRsim
    from flpy.classes.stock import FLStock
    from flpy.io.csv_out import write_csv
    from flpy.io.frq import read_frq
    from flpy.io.ices.read import read_ices
    from flpy.io.netcdf import load, save
    from flpy.io.r.read import read_r
    from flpy.io.scenario.core import run
    from flpy.io.tables.read import read_frame, read_table
    from flpy.models.mse.model import MSE
    from flpy.storage.memory import memory_budget

_HOMES = {
    "MSE": "models.mse.model",
    "Advice": "classes.advice",
    "FLBDsim": "classes.bdsim",
    "FLBiol": "classes.biol",
    "FLCatchExt": "classes.fleet",
    "FLFleetExt": "classes.fleet",
    "FLIndex": "classes.index",
    "FLMetierExt": "classes.fleet",
    "FLPar": "classes.par",
    "FLQuant": "classes.quant",
    "FLSR": "classes.sr",
    "FLSRsim": "classes.srsim",
    "FLStock": "classes.stock",
    "Lognormal": "classes.noise",
    "run": "io.scenario.core",
    "read_frame": "io.tables.read",
    "read_ices": "io.ices.read",
    "read_frq": "io.frq",
    "read_r": "io.r.read",
    "read_table": "io.tables.read",
    "write_csv": "io.csv_out",
    "load": "io.netcdf",
    "memory_budget": "storage.memory",
    "save": "io.netcdf",
}

__all__ = [
    "FLSR",
    "MSE",
    "Advice",
    "FLBDsim",
    "FLBiol",
    "FLCatchExt",
    "FLFleetExt",
    "FLIndex",
    "FLMetierExt",
    "FLPar",
    "FLQuant",
    "FLSRsim",
    "FLStock",
    "FlpyError",
    "Lognormal",
    "__version__",
    "load",
    "memory_budget",
    "read_frame",
    "read_frq",
    "read_ices",
    "read_r",
    "read_table",
    "run",
    "save",
    "write_csv",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'flpy' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"flpy.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
