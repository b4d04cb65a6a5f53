"""`read_ices`: a stock and its surveys from a set of Lowestoft files."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from flpy.classes.index import FLIndex
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import FileError, FlpyError, listing, raise_all
from flpy.io.align import aligned
from flpy.io.ices import parts
from flpy.io.ices.lines import MAX_BYTES, Lines
from flpy.io.tables.header import axis_of, slug
from flpy.io.text import within

MAX_FILES = 100
"""The most files that an index file may list."""

# SAM goes by these names, and ignores the codes in the files.
_BY_NAME = {
    "cn": "catch_n",
    "cw": "catch_wt",
    "dw": "discards_wt",
    "lw": "landings_wt",
    "lf": "landed",
    "sw": "stock_wt",
    "mo": "mat",
    "nm": "m",
    "pf": "harvest_spwn",
    "pm": "m_spwn",
}
_BY_CODE = {
    **dict(enumerate(("landings", "landings_n", "landings_wt", "stock_wt", "m", "mat"), 1)),
    **{7: "harvest_spwn", 8: "m_spwn", 12: "harvest", 13: "stock_n"},
    **dict(enumerate(("discards", "discards_n", "discards_wt"), 21)),
    **dict(enumerate(("catch", "catch_n", "catch_wt", "harvest", "stock_n"), 24)),
}
_STARTING_VALUES = (9, 10)  # A VPA's first guesses at F, which are not data.
_TOTALS = ("catch", "landings", "discards")
_SUFFIXES = (".dat", ".txt", ".idx", ".ind", ".low", "")


def read_ices(
    path: str | os.PathLike[str], surveys: str | os.PathLike[str] | None = None
) -> tuple[FLStock, dict[str, FLIndex]]:
    """Read a stock and its surveys from ICES Lowestoft text files.

    The stock spans the years and ages of all its files, and its last age is a plus group.
    Negative values are missing. Units are thousands, kg and tonnes unless a title says otherwise.

    Parameters
    ----------
    path
        An index file that lists the others, the folder that holds one, or a folder with SAM's
        file names (cn.dat, cw.dat, ..., survey.dat).
    surveys
        A tuning file, if it is not among those.

    Returns
    -------
    FLStock, dict of FLIndex
        The stock, and each survey by name. An index is its catch divided by its effort.
    """
    path = Path(path).expanduser()
    reader = _Reader()
    named = _sam_files(path) if path.is_dir() else {}
    if "cn" in named:
        name = path.resolve().name
        for stem, file in named.items():
            reader.read(file, _BY_NAME.get(stem, "surveys"))
    else:
        name = reader.read_listed(_index_in(path) if path.is_dir() else path)
    if surveys is not None:
        reader.read(Path(surveys), "surveys")
    raise_all(FileError, str(path), reader.problems)
    with within(str(path)):
        stock = _stock(reader.slots, name)
    if absent := [slot for slot in ("stock_wt", "m", "mat") if slot not in reader.slots]:
        warnings.warn(f"{path}: no file gives {listing(absent)}, left missing", stacklevel=2)
    return stock, reader.indices


def read_named(path: Path) -> dict[str, Any]:
    """As `read_ices`, with its two results under their names."""
    return dict(zip(("stock", "indices"), read_ices(path), strict=True))


def read_one(path: Path) -> Any:
    """Whatever a single Lowestoft file holds, or None if it is not one."""
    if path.stat().st_size > MAX_BYTES:
        return None
    lines = Lines(path)
    kind = parts.kind_of(lines)
    try:
        if kind == "index":
            return read_named(path)
        with within(str(path)):
            return kind and (
                parts.surveys(lines) if kind == "surveys" else parts.quantity(lines)[1]
            )
    except FileError:
        if axis_of(slug(lines.title).partition("_")[0]):  # Not a title, then, but a table's header.
            return None
        raise


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if file.suffix.lower() in _SUFFIXES)
    except OSError as error:
        raise FileError(f"{folder}: it cannot be read ({error.strerror})") from None


def _sam_files(folder: Path) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for file in _files(folder):
        stem = file.stem.lower()
        if stem in (*_BY_NAME, "survey") and found.setdefault(stem, file) != file:
            raise FileError(f"{folder}: it has both {found[stem].name} and {file.name}; remove one")
    return found


def _index_in(folder: Path) -> Path:
    def indexes() -> Iterator[Path]:
        for file in _files(folder):
            with contextlib.suppress(FlpyError, OSError), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if file.stat().st_size < 2**16 and parts.kind_of(Lines(file)) == "index":
                    yield file

    found = list(indexes())
    if len(found) > 1:
        names = listing(file.name for file in found)
        raise FileError(f"{folder}: it has several index files, {names}; give the path of one")
    if not found:
        raise FileError(f"{folder}: it has neither a cn.dat nor an index file of Lowestoft files")
    return found[0]


def _locate(folder: Path, name: str) -> Path:
    """A listed file, which may have been listed on Windows: in any case, by its old path."""
    given = folder / name.replace("\\", "/")
    for parent in (given.parent, folder):
        with contextlib.suppress(OSError):
            alike = [file for file in parent.iterdir() if file.name.lower() == given.name.lower()]
            if alike:
                return given if given in alike else alike[0]
    return given


class _Reader:
    """Gathers the files of one stock, and every problem in them."""

    def __init__(self) -> None:
        self.slots: dict[str, FLQuant] = {}
        self.indices: dict[str, FLIndex] = {}
        self.problems: list[str] = []
        self._sources: dict[str, str] = {}

    def read_listed(self, index: Path) -> str:
        """Read the files in an index file, and return its title."""
        lines = Lines(index)
        if parts.kind_of(lines) != "index":
            raise FileError(
                f"{index}: it is not an index file (a title, a line with 1, and then the names "
                "of the stock's files). Give that, or the stock's folder"
            )
        names = parts.listed(lines)
        if len(names) > MAX_FILES:
            raise FileError(f"{index}: it lists more than the limit of {MAX_FILES} files")
        for file in dict.fromkeys(_locate(index.parent, name) for name in names):
            self.read(file, None)
        return lines.title

    def read(self, file: Path, slot: str | None) -> None:
        """Read one file as this slot, or as the one that its code gives."""
        try:
            lines = Lines(file)
            with within(file.name):
                if slot == "surveys" or (slot is None and parts.kind_of(lines) == "surveys"):
                    self.indices |= parts.surveys(lines)
                else:
                    self._keep(file, slot, *parts.quantity(lines))
        except FlpyError as error:
            self.problems.append(str(error))

    def _keep(self, file: Path, slot: str | None, code: int, values: FLQuant) -> None:
        if slot is None and code in _STARTING_VALUES:
            return
        slot = slot or _BY_CODE.get(code)
        if slot is None:
            raise FileError(f"unknown content code {code}. Known: {listing(sorted(_BY_CODE), 30)}")
        if self._sources.setdefault(slot, file.name) != file.name:
            raise FileError(
                f"its code {code} says that it holds {slot}, as {self._sources[slot]} does"
            )
        if slot in _TOTALS and values.shape[0] > 1:
            if np.ptp(np.nan_to_num(values.values), axis=0).any():
                raise FileError(f"its code {code} says that it holds total {slot}, but it has ages")
            values = values.isel(age=0).relabel(age="all")
        usual = "t" if slot in _TOTALS else {"n": "1000", "wt": "kg"}.get(slot.split("_")[-1], "")
        self.slots[slot] = values.with_units((values.units or usual) if usual else "")


def _stock(slots: dict[str, FLQuant], name: str) -> FLStock:
    if not slots:
        raise FileError("it lists no file of the stock's data")
    slots = aligned(slots, pad_single=True)
    if "landings_n" not in slots and "catch_n" in slots:
        catch = slots["catch_n"]
        if "discards_n" in slots:
            slots["landings_n"] = catch - slots["discards_n"].fillna(0.0)
        else:
            slots["landings_n"] = catch * slots.get("landed", 1.0)
    slots.pop("landed", None)
    if "discards_n" not in slots and "landings_n" in slots:
        landings = slots["landings_n"]
        slots["discards_n"] = np.maximum(slots.get("catch_n", landings) - landings, 0.0)  # type: ignore[assignment]
    for weight in ("landings_wt", "discards_wt"):
        known = [slots[n] for n in (weight, "catch_wt", "landings_wt") if n in slots]
        slots |= {weight: known[0]} if known else {}
    ages = [q.labels("age")[-1] for q in slots.values() if q.labels("age") != ["all"]]
    return FLStock(name=name, plusgroup=max(ages, default=None), **slots)  # type: ignore[arg-type]
