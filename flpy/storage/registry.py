"""The classes that files may hold, by names that never change.

A file only selects from this table, so reading one cannot import or run anything else. To add a
class, give it a line; its constructor must take the fields that it shows.
"""

import importlib

SAVED_CLASSES = {
    "Advice": "flpy.classes.advice:Advice",
    "FLBDsim": "flpy.classes.bdsim:FLBDsim",
    "FLBiol": "flpy.classes.biol:FLBiol",
    "FLCatchExt": "flpy.classes.fleet:FLCatchExt",
    "FLFleetExt": "flpy.classes.fleet:FLFleetExt",
    "FLIndex": "flpy.classes.index:FLIndex",
    "FLMetierExt": "flpy.classes.fleet:FLMetierExt",
    "FLSR": "flpy.classes.sr:FLSR",
    "FLSRsim": "flpy.classes.srsim:FLSRsim",
    "FLStock": "flpy.classes.stock:FLStock",
    "Lognormal": "flpy.classes.noise:Lognormal",
    "Provenance": "flpy.classes.provenance:Provenance",
}


def saved_name(kind: type) -> str | None:
    """The name that files know a class by, if they may hold it."""
    home = f"{kind.__module__}:{kind.__qualname__}"
    return next((name for name, known in SAVED_CLASSES.items() if known == home), None)


def saved_class(name: str) -> type:
    """The class of a name in the table."""
    module, _, attribute = SAVED_CLASSES[name].partition(":")
    return getattr(importlib.import_module(module), attribute)
