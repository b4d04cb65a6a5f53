"""The three kinds of Lowestoft file: one quantity, the surveys, and the index of the others."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from flpy.classes.index import FLIndex
from flpy.classes.quant import FLQuant
from flpy.errors import FileError
from flpy.io.ices.lines import Lines
from flpy.io.numerals import UNITS, is_number

MAX_SURVEYS = 500
"""The most surveys in one file."""

_BY_AGE_AND_YEAR, _BY_AGE, _CONSTANT, _BY_YEAR = 1, 2, 3, 5


def kind_of(lines: Lines) -> str | None:
    """Which kind a file is, by the line below its title: "quantity", "surveys" or "index"."""
    words = [word for word in lines.peek()[:3] if is_number(word)]
    if not words or not re.fullmatch(r"[0-9]{1,4}(\.0*)?", words[0]):
        return None
    if len(words) == 1:
        return "surveys" if float(words[0]) >= 100 else "index"
    return "quantity" if len(words) == 2 and float(words[0]) < 10 else None


def quantity(lines: Lines) -> tuple[int, FLQuant]:
    """A file's code for what it holds, and its values, in any units that its title states."""
    _, code = lines.numbers("the codes for sex and content", 2)
    years, ages = lines.span("year"), lines.span("age")
    (layout,) = lines.numbers("the layout code", 1)
    if layout not in (_BY_AGE_AND_YEAR, _BY_AGE, _CONSTANT, _BY_YEAR):
        raise lines.error(
            f"unknown layout code {layout:g}. Known: 1 (by year and age), 2 (by age), "
            "3 (one value), 5 (by year)"
        )
    aged = layout in (_BY_AGE_AND_YEAR, _BY_AGE)
    if layout == _BY_YEAR and len(lines.peek()) == len(years) > 2:
        values = lines.matrix(None, len(years)).T
    else:
        yearly = years if layout in (_BY_AGE_AND_YEAR, _BY_YEAR) else None
        values = lines.matrix(yearly, len(ages) if aged else 1)
    if lines.at_numbers():
        lines.text("more values")
        lines.warn(
            f"left out the values from line {lines.number}, which its header does not declare"
        )
    stated = re.search(r"[(\[](?:units ?: ?|in )?([\w^]+) ?[)\]]", lines.title[:500].lower())
    units = UNITS.get(stated[1], "") if stated else ""
    by_age: dict[str, Any] = {} if layout == _BY_YEAR else {"age": ages}
    data = np.broadcast_to(values.T, (len(ages) if by_age else 1, len(years)))
    return int(code), FLQuant(data.reshape(*data.shape, 1, 1, 1, 1), units, year=years, **by_age)


def surveys(lines: Lines) -> dict[str, FLIndex]:
    """Every survey in a tuning file, by name."""
    (declared,) = lines.numbers("100 plus the number of surveys", 1)
    found: dict[str, FLIndex] = {}
    while not lines.done:
        if lines.at_numbers() and len(lines.peek()) > 1:
            lines.text("a name")
            raise lines.error(
                "expected the name of a survey, but found numbers. Has the survey before it "
                "more rows than years?"
            )
        name = " ".join(lines.text("the name of a survey").split())
        if name in found:
            raise lines.error(f"a second survey is called {name!r}")
        if len(found) == MAX_SURVEYS:
            raise FileError(f"it has more than the limit of {MAX_SURVEYS} surveys")
        try:
            found[name] = _survey(lines, name)
        except FileError as error:
            raise FileError(f"survey {name[:80]!r}: {error}") from None
    # Files made for SAM often hold an arbitrary number in place of the count.
    if len(found) < declared - 100 < 100:
        lines.warn(f"it declares {declared - 100:g} surveys, but holds {len(found)}")
    return found


def _survey(lines: Lines, name: str) -> FLIndex:
    years = lines.span("year")
    _, has_effort, start, end = lines.numbers("two codes, and the survey's start and end", 4)
    if not 0 <= start <= end <= 1:
        raise lines.error(f"the survey runs from {start:g} to {end:g}, not within a year (0 to 1)")
    ages = lines.span("age")
    biomass = ages[0] < 0
    width = 1 if biomass else len(ages)
    if not has_effort and len(lines.peek()) == width:
        effort, catch = np.ones(len(years)), lines.matrix(years, width)
    else:
        rows = lines.matrix(years, width + 1)
        effort, catch = rows[:, 0], rows[:, 1:]

    def quant(values: np.ndarray) -> FLQuant:
        data = values.T.reshape(width, len(years), 1, 1, 1, 1)
        return FLQuant(data, year=years, age=["all"] if biomass else ages)

    with np.errstate(all="ignore"):
        index = catch / np.where(effort > 0, effort, np.nan)[:, None]
    return FLIndex(
        name=name,
        desc=lines.title,
        type="biomass" if biomass else "number",
        index=quant(index),
        catch_n=quant(np.full_like(catch, np.nan) if biomass else catch),
        effort=FLQuant(effort, year=years),
        startf=start,
        endf=end,
    )


def listed(lines: Lines) -> list[str]:
    """The names in an index file. Rows of stars or dashes hold the places of absent files."""
    lines.text("the code for sex")
    names = []
    while not lines.done:
        names.append(lines.text("the name of a file"))
    return [name for name in names if name.strip("*-")]
