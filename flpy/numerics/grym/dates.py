"""Dates as places in a fishing year of 365 days."""

import datetime
import functools
import re
from typing import Any

import numpy as np

from flpy.errors import ModelError
from flpy.numerics.arrays import Array

DAYS = 365
_MONTHS = "january february march april may june july august september october november december"


@functools.lru_cache(1024)
def _day_of_year(date: str) -> int:
    day, month = 0, 0
    text = date.strip().casefold()
    if iso := re.fullmatch(r"\d{4}-(\d\d)-(\d\d)(?:[ t][\d:.]+)?", text):
        month, day = map(int, iso.groups())
    elif named := re.fullmatch(r"(\d\d?)[ ./-]*([a-z]{3,9})\.?|([a-z]{3,9})[ ./-]*(\d\d?)", text):
        day, name = int(named[1] or named[4]), named[2] or named[3]
        month = next((m for m, full in enumerate(_MONTHS.split(), 1) if full.startswith(name)), 0)
    try:
        found = datetime.date(2001, month, 28 if (month, day) == (2, 29) else day)
    except ValueError:
        raise ModelError(
            f"cannot read {date!r} as a date: write the day and the month's name, as in '1 Mar'"
        ) from None
    return found.timetuple().tm_yday


def year_fraction(date: Any, year_start: Any) -> float:
    """The part of the fishing year that has passed when the day `date` begins.

    >>> year_fraction("2 Nov", year_start="1 Nov") * 365
    1.0
    """
    return (_day_of_year(str(date)) - _day_of_year(str(year_start))) % DAYS / DAYS


def nodes(first: Any, last: Any = None, *, year_start: Any = "1 Jan", steps: int = 365) -> Array:
    """The nodes from `first` to `last` inclusive, each a date or a node counted from 0.

    A date such as "1 Mar" is the node nearest to the start of that day. A period that runs over
    the end of the fishing year carries on from node 0.

    >>> nodes("1 Jan", "3 Jan", year_start="1 Oct")
    array([92, 93, 94])
    """
    ends = []
    for end in (first, first if last is None else last):
        if isinstance(end, bool | float):
            raise ModelError(f"a period's ends are dates or whole node numbers; got {end!r}")
        if not isinstance(end, int | np.integer):
            end = int(year_fraction(end, year_start) * steps + 0.5)
        if not 0 <= end <= steps:
            raise ModelError(f"node {end} is outside a year of {steps} steps (nodes 0 to {steps})")
        ends.append(int(end))
    return (ends[0] + np.arange((ends[1] - ends[0]) % (steps + 1) + 1)) % (steps + 1)
