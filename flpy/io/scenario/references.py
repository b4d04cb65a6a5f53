"""Objects that a scenario takes from other files: `{ file = "ple4.RData", object = "ple4" }`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.errors import FileError, FlpyError, listing, unknown
from flpy.io.scenario.problems import Problems, expected

_TABLE_OPTIONS = ("sheet", "value", "decimal", "encoding")
REFERENCE_KEYS = ("file", "object", "units", *_TABLE_OPTIONS)


def is_reference(value: object) -> bool:
    """Whether a TOML value points into another file."""
    return isinstance(value, dict) and isinstance(value.get("file"), str)


class Files:
    """The data files of one scenario, each read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._contents: dict[tuple[Any, ...], Any] = {}
        self._located: dict[Path, None] = {}

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files and folders referred to so far."""
        return tuple(self._located)

    def locate(self, written: str) -> Path:
        """The path of an existing file or folder, written relative to the scenario."""
        if not written.isprintable():
            raise FileError(
                f"the path {written!r} holds a control character: between double quotes, a "
                "backslash starts an escape. Use forward slashes, or single quotes."
            )
        path = self._folder / Path(written.replace("\\", "/")).expanduser()
        try:
            if not path.exists():
                beside = sorted(p.name for p in path.parent.glob("*"))
                raise FileError(f"in {path.parent}, {unknown('file', path.name, beside)}")
        except OSError as error:
            raise FileError(f"{written[:80]}: {error.strerror}.") from error
        self._located[path] = None
        return path

    def fetch(self, reference: Mapping[str, Any], kinds: Any) -> Any:
        """The object named, or else the only one of these kinds in the file."""
        found = self.pick(reference)
        if not isinstance(found, kinds):
            fitting = {
                "/".join(path): obj for path, obj in _leaves(found) if isinstance(obj, kinds)
            }
            if len(fitting) > 1:
                raise FileError(
                    f"{reference['file']} holds more than one {_names(kinds)}; choose with "
                    f"`object` among {listing(fitting)}."
                )
            if not fitting:
                raise _none_of(reference, kinds, found)
            (found,) = fitting.values()
        if "units" in reference:
            if not isinstance(found, FLQuant):
                raise FlpyError(f"units can be given to an FLQuant, not to {_names(type(found))}.")
            return found.with_units(reference["units"])
        return found

    def fetch_all(self, reference: Mapping[str, Any], kinds: Any) -> dict[str, Any]:
        """The objects of these kinds in a collection, by name."""
        found = self.pick(reference)
        name = getattr(found, "name", "")
        if isinstance(found, kinds) and name:
            return {name: found}
        fitting = [(path, obj) for path, obj in _leaves(found) if path and isinstance(obj, kinds)]
        if not fitting:
            raise _none_of(reference, kinds, found)
        homes = dict.fromkeys("/".join(path[:-1]) for path, _ in fitting)
        if len(homes) > 1:
            raise FileError(
                f"{reference['file']} holds several collections of {_names(kinds)}; choose with "
                f"`object` among {listing(homes)}."
            )
        return {path[-1]: obj for path, obj in fitting}

    def pick(self, reference: Mapping[str, Any]) -> Any:
        """Whatever the reference names, of any kind."""
        from flpy.io.files import pick, read_any

        names = reference.get("object", [])
        names = names if isinstance(names, list) else [names]
        given = [("object", name) for name in names]
        given += [(key, reference[key]) for key in ("units", *_TABLE_OPTIONS) if key in reference]
        wrong = [
            (key, expected("text in quotes", value))
            for key, value in given
            if not isinstance(value, str) and (key, type(value)) != ("sheet", int)
        ]
        if wrong:
            raise Problems(wrong)
        path = self.locate(reference["file"])
        options = {key: reference[key] for key in _TABLE_OPTIONS if key in reference}
        key = (path, *sorted(options.items()))
        if key not in self._contents:
            self._contents[key] = read_any(path, **options)
        return pick(self._contents[key], names)


def _leaves(tree: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(tree, Mapping) and not isinstance(tree, FLPar):
        for name, branch in tree.items():
            yield from _leaves(branch, (*path, str(name)))
    else:
        yield path, tree


def _names(kinds: Any) -> str:
    return " or ".join(kind.__name__ for kind in (kinds if isinstance(kinds, tuple) else [kinds]))


def _none_of(reference: Mapping[str, Any], kinds: Any, found: Any) -> FileError:
    held = dict.fromkeys(type(obj).__name__ for _, obj in _leaves(found))
    where = f"{reference['object']!r} in " if "object" in reference else ""
    return FileError(f"{where}{reference['file']} holds no {_names(kinds)}, only {listing(held)}.")
