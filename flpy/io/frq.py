"""The catch, effort and length records of a MULTIFAN-CL .frq file."""

import os
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from flpy.classes.quant import FLQuant
from flpy.errors import FileError, listing, raise_all, unknown
from flpy.io.numerals import MOST_PROBLEMS, parse_numbers
from flpy.io.text import read_text, within
from flpy.models.catch_conditioned.gears import Fishery, Survey
from flpy.numerics.arrays import Array, ratio

MAX_BYTES = 64 * 2**20
MAX_CELLS = 50_000_000
_MOST = 10_000
_DATA_FLAG_ROWS = 5
_FIELDS = ("year", "month", "week", "fishery", "catch", "effort", "variance")


class _Numbers:
    """The numbers of a file, in order, whatever lines they are on."""

    def __init__(self, text: str) -> None:
        rows = [line.partition("#")[0].split() for line in text.split("\n")]
        self.first_line = next((len(row) for row in rows if row), 0)
        self._ends = np.cumsum([len(row) for row in rows])
        cells = [cell for row in rows for cell in row]
        self.values = parse_numbers(cells, self.line, remedy="Use decimal points.")
        self.at = 0

    def line(self, place: int) -> str:
        return f"line {np.searchsorted(self._ends, place, 'right') + 1}"

    def take(self, count: int, what: str) -> Array:
        if self.at + count > len(self.values):
            raise FileError(f"it ends before {what}")
        self.at += count
        return self.values[self.at - count : self.at]

    def whole(self, count: int, what: str, low: int, high: int = _MOST) -> list[int]:
        found = self.take(count, what)
        for place in np.flatnonzero(~np.isin(found, range(low, high + 1))):
            raise FileError(
                f"{self.line(self.at - count + int(place))}: {what} must be a whole number from "
                f"{low} to {high}, not {found[place]:g}"
            )
        return found.astype(int).tolist()


class _Header(NamedTuple):
    first_year: int
    first_month: int
    fields: int
    regions: list[int]
    in_weight: list[int]
    records: int
    lengths: Array
    weight_classes: int


def read_frq(
    path: str | os.PathLike[str], *, surveys: Iterable[int | str] = (), seasons: int = 12
) -> tuple[dict[str, Fishery], dict[str, Survey]]:
    """Read a single-species .frq file as the fisheries and surveys of an assessment.

    They are named by their numbers. Catches are in fish or tonnes, and length frequencies keep
    their own sample sizes. A model year that starts after January bears the number of the
    calendar year in which it ends.

    Parameters
    ----------
    surveys
        The fisheries that are non-extraction surveys, which the file does not tell. Their index
        is catch over effort, and the records' seventh field is its relative variance.
    seasons
        Equal parts of the model year. A fishery's records in the same season are added up.
    """
    if isinstance(seasons, bool) or seasons not in (1, 2, 3, 4, 6, 12):
        raise FileError(f"{path}: seasons must be 1, 2, 3, 4, 6 or 12, not {seasons!r}")
    text = read_text(path, MAX_BYTES)
    with within(str(path)):
        numbers = _Numbers(text)
        header = _header(numbers)
        names = [str(number + 1) for number in range(len(header.regions))]
        chosen = {str(s) for s in ([surveys] if isinstance(surveys, str | int) else surveys)}
        raise_all(FileError, "surveys", (unknown("fishery", s, names) for s in chosen - {*names}))
        records, samples, weighed = _records(numbers, header)
        year, season = _times(records, header, int(seasons))
    if weighed:
        warnings.warn(f"{path}: left out {weighed} weight frequencies", stacklevel=2)
    axes = {"year": header.first_year + np.arange(year.max() + 1)}
    axes |= {"season": 1 + np.arange(seasons)} if seasons > 1 else {}
    found = {}
    for i, name in enumerate(names):
        own = records[:, 3] == i + 1
        table = _Table(axes, year[own], season[own])
        found[name] = _source(header, i, table, records[own], samples[own], name in chosen)
    return (
        {name: source for name, source in found.items() if name not in chosen},
        {name: source for name, source in found.items() if name in chosen},
    )


def _header(numbers: _Numbers) -> _Header:
    if numbers.first_line != 10:
        raise FileError(
            f"its first line of data has {numbers.first_line} numbers; that of a single-species "
            ".frq file has 10"
        )
    regions, fisheries = numbers.whole(2, "the number of regions or fisheries", 1, 1000)
    _, _, first_year, _, _, recruitments, month, version = numbers.whole(8, "the header", 0)
    if version > 7 or month > 12:
        what = f"is of version {version}" if version > 7 else f"starts its year in month {month}"
        raise FileError(f"it {what}; single-species files up to version 7 can be read")
    numbers.take(regions, "the sizes of the regions")
    located = numbers.whole(fisheries, "a fishery's region", 1, regions)
    numbers.whole(regions * (regions - 1) // 2, "the incidence matrix", 0, 1)
    in_weight = numbers.whole(fisheries, "the flag for a catch in weight", 0, 1)
    numbers.take((_DATA_FLAG_ROWS - 1) * fisheries, "the data flags")
    numbers.whole(max(recruitments, 1) * regions, "a season-region flag", 0, 1)
    (moves,) = numbers.whole(1, "the number of movements", 0, 52)
    numbers.whole(moves, "a week of movement", 0, 52)
    (count,) = numbers.whole(1, "the number of records", 1, 1_000_000)
    (classes,) = numbers.whole(1, "the number of length classes", 0)
    first, width, _ = numbers.take(3, "the length classes")
    (weights,) = numbers.whole(1, "the number of weight classes", 0)
    numbers.take(3, "the weight classes")
    if version >= 6 and numbers.take(2, "the number of ages")[0] > 0:
        raise FileError("its records hold age frequencies, which cannot be read")
    if classes and not (first >= 0 and 0 < width < np.inf):
        raise FileError(f"its length classes start at {first:g} and are {width:g} wide")
    lengths = np.round(first + width * np.arange(classes), 9)
    fields = 7 if version >= 6 else 6
    return _Header(first_year, max(month, 1), fields, located, in_weight, count, lengths, weights)


def _records(numbers: _Numbers, header: _Header) -> tuple[Array, Array, int]:
    """`_FIELDS` and length frequencies by record, and how many have weight frequencies."""
    classes = len(header.lengths)
    _refuse_size(header.records * (classes + 1))
    records = np.full((header.records, len(_FIELDS)), -1.0)
    samples, weighed = np.zeros((header.records, classes)), 0
    sizes = [size for size in (classes, header.weight_classes) if size] or [1]
    limits = (("year", _MOST), ("month", 12), ("week", 5), ("fishery", len(header.regions)))
    for i, record in enumerate(records):
        what, start = f"record {i + 1} of {header.records}", numbers.at
        record[: header.fields] = numbers.take(header.fields, what)
        for value, (name, high) in zip(record.tolist(), limits, strict=False):
            if not (1 <= value <= high and value == int(value)):
                raise FileError(
                    f"{numbers.line(start)}: {what} has {name} {value:g}. Is a value missing or "
                    "extra, here or in the record before?"
                )
        for kind, size in enumerate(sizes):
            if numbers.take(1, f"the end of {what}")[0] == -1:
                continue
            numbers.at -= 1
            frequencies = numbers.take(size, f"the end of {what}")
            if not (np.isfinite(frequencies) & (frequencies >= 0)).all():
                raise FileError(f"{numbers.line(start)}: {what} lacks {size} frequencies or a -1")
            if classes and kind == 0:
                samples[i] = frequencies
            else:
                weighed += 1
    if numbers.at < len(numbers.values):
        line = numbers.line(numbers.at)
        raise FileError(f"{line}: it goes on after the {header.records} records that it announces")
    amounts = records[:, 4:]
    wrong = np.argwhere(np.isinf(amounts) | ((amounts < 0) & (amounts != -1)))[:MOST_PROBLEMS]
    problems = (f"record {i + 1} has {_FIELDS[4 + j]} {amounts[i, j]:g}" for i, j in wrong)
    raise_all(FileError, "only -1 marks a missing value", problems)
    amounts[amounts == -1] = np.nan
    return records, samples, weighed


def _times(records: Array, header: _Header, seasons: int) -> tuple[Array, Array]:
    """The positions of each record's model year and season."""
    months = 12 * (records[:, 0] - header.first_year) + records[:, 1] - header.first_month
    year, month = np.divmod(months.astype(int) + 12 * (header.first_month > 1), 12)
    if (year < 0).any():
        early = listing((np.flatnonzero(year < 0) + 1).tolist())
        raise FileError(f"record {early} is before the first year, {header.first_year}")
    _refuse_size((year.max() + 1) * seasons * len(header.regions) * (len(header.lengths) + 2))
    return year, month * seasons // 12


def _refuse_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise FileError(f"its tables would have {cells:,} cells; the limit is {MAX_CELLS:,}")


class _Table(NamedTuple):
    """Where one fishery's records go."""

    axes: dict[str, Any]
    year: Array
    season: Array

    def summed(self, values: Array, empty: float = np.nan) -> Array:
        shape = (len(self.axes["year"]), len(self.axes.get("season", [0])))
        total, filled = np.zeros(shape + values.shape[1:]), np.zeros(shape, bool)
        np.add.at(total, (self.year, self.season), values)
        filled[self.year, self.season] = True
        total[~filled] = empty
        return total

    def quant(self, values: Array, units: str = "", **first: Any) -> FLQuant:
        by_class = np.moveaxis(values.reshape(*values.shape[:2], -1), -1, 0)
        return FLQuant(by_class[:, :, None], units, **first, **self.axes)


def _source(
    header: _Header, i: int, table: _Table, records: Array, samples: Array, survey: bool
) -> Any:
    catch, effort, variance = records[:, 4:].T
    shared: dict[str, Any] = {
        "region": header.regions[i],
        "basis": "weight" if header.in_weight[i] else "numbers",
    }
    if samples.any():
        lengths = table.summed(samples)
        lengths[np.nansum(lengths, -1) == 0] = np.nan
        shared |= {"lengths": table.quant(lengths, length=header.lengths), "sample_size": None}
    if not survey:
        return Fishery(
            catch=table.quant(table.summed(catch, 0.0), "t" if header.in_weight[i] else "1"),
            effort=table.quant(table.summed(effort)) if (effort > 0).any() else None,
            **shared,
        )
    index = ratio(table.summed(catch), table.summed(effort), np.nan)
    if (variance > 0).any():
        shared["variance"] = table.quant(table.summed(variance) / table.summed(0 * variance + 1))
    return Survey(index=table.quant(index), **shared)
