"""The arguments of `FLBEIA()` in an R file that a scenario points at."""

from collections.abc import Mapping
from typing import Any

from flpy.errors import FileError, listing, raise_all, unknown
from flpy.io.scenario.problems import expected
from flpy.io.scenario.references import Files, is_reference

#: Each argument, and how the names of its objects end in FLBEIA's own examples.
_ENDINGS = {
    "biols": "Bio",
    "SRs": "SR",
    "BDs": "BD",
    "fleets": "Fl",
    "covars": "Cv",
    "indices": None,
    "advice": "Adv",
    "main.ctrl": "MainC",
    "biols.ctrl": "BioC",
    "fleets.ctrl": "FlC",
    "covars.ctrl": "CvC",
    "obs.ctrl": "ObsC",
    "assess.ctrl": "AssC",
    "advice.ctrl": "AdvC",
}


def flbeia_arguments(value: Any, files: Files) -> dict[str, Any]:
    """From a path, or from a table of `file` and the names of objects by argument.

    An argument that is not named is the object of its own name, or else the one named as in
    FLBEIA's examples: `oneBio` beside `oneMainC`.
    """
    table = {"file": value} if isinstance(value, str) else value
    if not is_reference(table):
        raise expected('a path, or a table with file = "case.RData"', value)
    held = files.pick({key: table[key] for key in ("file", "object") if key in table})
    if not isinstance(held, Mapping):
        raise FileError(f"{table['file']} holds a {type(held).__name__}, not FLBEIA's arguments.")
    named: dict[str, Any] = {}
    for key, name in table.items():
        # TOML reads `obs.ctrl = "x"` as a table within a table.
        dotted = (
            {f"{key}.{k}": v for k, v in name.items()} if isinstance(name, dict) else {key: name}
        )
        named |= {k: v for k, v in dotted.items() if k not in ("file", "object")}
    problems = [unknown("argument", key, _ENDINGS) for key in named if key not in _ENDINGS]
    problems += [unknown("object", name, held) for name in named.values() if str(name) not in held]
    mains = [name for name in held if name.endswith("MainC")]
    main = str(named.get("main.ctrl", mains[0] if len(mains) == 1 else ""))
    if len(mains) > 1 and not main:
        problems.append(f"say which of {listing(mains)} is the argument 'main.ctrl'.")
    for argument, ending in _ENDINGS.items():
        for name in (argument, ending and main.removesuffix("MainC") + ending):
            if name in held:
                named.setdefault(argument, name)
    raise_all(FileError, table["file"], problems)
    return {argument: held[str(name)] for argument, name in named.items()}
