"""Writing CSV that R and spreadsheets read, and in which text stays text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.classes.tree import walk_quants
from flpy.errors import FileError
from flpy.storage.atomic import atomic_path

_ROWS_AT_ONCE = 500_000
# A spreadsheet runs a cell that starts like a formula, and some start a cell after ; or a tab.
_AHEAD = r"(?='*(?:[ \xa0]*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\r]))"
_FORMULA = re.compile(rf"(^|(?<=[;\t\r\n])){_AHEAD}")
_GUARDED = re.compile(rf"(^|(?<=[;\t\r\n]))'{_AHEAD}")
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")


def guarded(cell: Any) -> Any:
    """Text with an apostrophe before anything that a spreadsheet would take for a formula.

    >>> guarded("=1+1"), guarded("-5"), guarded("cod")
    ("'=1+1", '-5', 'cod')
    """
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    return _FORMULA.sub("'", cell)


def unguarded(cell: str) -> str:
    """The text that `guarded` was given."""
    return _GUARDED.sub("", cell) if "'" in cell else cell


def _safe(frame: pd.DataFrame) -> pd.DataFrame:
    safe = frame.copy(deep=False)
    for place, (_, column) in enumerate(frame.items()):
        if column.dtype.kind not in "biufcmM":
            codes, distinct = pd.factorize(column)
            texts = pd.Series([*(guarded(str(cell)) for cell in distinct), None], dtype=object)
            safe.isetitem(place, texts.to_numpy()[codes])
    return safe.set_axis([guarded(str(name)) for name in frame.columns], axis="columns")


def _write(frames: Iterable[pd.DataFrame], path: str | os.PathLike[str]) -> None:
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for place, frame in enumerate(frames):
            # With \r in the line ending, text that holds one is quoted.
            _safe(frame).to_csv(file, index=False, header=not place, lineterminator="\r\n")


def write_frame(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table as UTF-8 CSV, whole or not at all, without its index."""
    _write([frame], path)


def write_csv(obj: Any, path: str | os.PathLike[str]) -> None:
    """Write a quant as a long CSV table, which R's ``as.FLQuant(read.csv(path))`` reads.

    The columns are the six axes, `data` and (if there are any) `units`. For a container, a
    result or a dict, a first column `slot` names each quant in it. Lazy quants are written a
    block of iterations at a time.
    """
    quants = {"/".join(map(str, names)): quant for names, quant in walk_quants(obj)}
    if not quants:
        raise FileError(f"cannot write {path}: this {type(obj).__name__} holds no FLQuant")
    _write(_long(quants, named=not isinstance(obj, FLQuant)), path)


def _long(quants: dict[str, FLQuant], named: bool) -> Iterator[pd.DataFrame]:
    firsts = {q.dims[0] for q in quants.values() if not labels.is_default(q.axes[q.dims[0]])}
    firsts = firsts or {q.dims[0] for q in quants.values()}
    first = firsts.pop() if len(firsts) == 1 else "quant"
    first = "quant" if first in ("slot", "data", "units") else first
    has_units = any(q.units not in ("", "NA") for q in quants.values())
    for name, quant in quants.items():
        step = max(_ROWS_AT_ONCE * quant.iters // quant.data.size, 1)
        for start in range(0, quant.iters, step):
            part = quant.isel(iter=slice(start, start + step))
            axes = pd.MultiIndex.from_product(
                list(part.axes.values()), names=[first, *labels.OTHER_AXES]
            )
            frame = axes.to_frame(index=False).assign(data=part.values.ravel().astype(float))
            if named:
                frame.insert(0, "slot", name)
            yield frame.assign(units=quant.units) if has_units else frame
