"""The lines of a Lowestoft file, read one after another."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

import numpy as np

from flpy.errors import FileError
from flpy.io.numerals import is_missing, is_number, parse_numbers, shown
from flpy.io.text import read_text

MAX_BYTES = 16 * 2**20
"""The largest Lowestoft file."""

MAX_SPAN = {"year": 1000, "age": 200}
"""The most years and ages that a header may declare."""

_LARGEST = 1e100
_PADDING = " \t,;\"'\xa0"


class Lines:
    """A title, and then the lines that are neither empty nor comments."""

    def __init__(self, path: Path) -> None:
        self.path = path
        typed = read_text(path, MAX_BYTES).split("\n")
        kept = ((n, line.partition("#")[0].strip(_PADDING)) for n, line in enumerate(typed, 1))
        self._lines = [(n, line) for n, line in kept if line and not line.startswith("```")]
        self._next, self.number = 0, 1
        self.title = typed[0].strip(_PADDING)
        if self._lines and self._lines[0][0] == 1:
            self._next = 1
        while not self.done and not is_number(self._words(True)[0]) and self._next < 10:
            self.title = f"{self.title} {self.text('a title')}".strip()
        # Commas part the values if they part the header's; otherwise they may be decimal marks.
        header = [line for _, line in self._lines[self._next : self._next + 3]]
        self._commas = any(re.match(r'-?[0-9]+"? *, *"?-?[0-9]', line) for line in header)

    @property
    def done(self) -> bool:
        """Whether every line has been read."""
        return self._next >= len(self._lines)

    def _words(self, commas: bool) -> list[str]:
        line = self._lines[self._next][1]
        return re.split(r'[\s,;"]+' if commas else r'(?:[\s;"]|,(?=\s))+', line)

    def peek(self) -> list[str]:
        """The words of the next line, which stays unread."""
        return [] if self.done else self._words(self._commas)

    def error(self, cause: str) -> FileError:
        """An error at the line that was read last."""
        return FileError(f"line {self.number}: {cause}")

    def warn(self, remark: str) -> None:
        """Warn about this file."""
        warnings.warn(f"{self.path}: {remark}", stacklevel=2)

    def text(self, what: str) -> str:
        """The next line."""
        if self.done:
            raise FileError(f"it ends where {what} should be")
        self.number, line = self._lines[self._next]
        self._next += 1
        return line

    def values(self, what: str) -> list[str]:
        """The words of the next line."""
        words = self.peek()
        self.text(what)
        return words

    def numbers(self, what: str, count: int) -> list[float]:
        """The numbers that start a line of a header. A remark may follow them."""
        words = self.values(what)[:count]
        if len(words) < count or not all(map(is_number, words)):
            raise self.error(f"expected {what}, but found {shown(' '.join(words))}")
        numbers = parse_numbers([w.replace(",", ".") for w in words], lambda _: what)
        if not np.isfinite(numbers).all():
            raise self.error(f"expected {what}, but found {shown(' '.join(words))}")
        return numbers.tolist()

    def span(self, axis: str) -> range:
        """The years or ages from a line with the first and the last."""
        first, last = self.numbers(f"the first and last {axis}", 2)
        if first % 1 or last % 1 or last < first or max(abs(first), abs(last)) > 9999:
            raise self.error(f"{first:g} to {last:g} is not a range of {axis}s")
        if last - first >= MAX_SPAN[axis]:
            raise self.error(f"{first:g} to {last:g} is past the limit of {MAX_SPAN[axis]} {axis}s")
        return range(int(first), int(last) + 1)

    def at_numbers(self) -> bool:
        """Whether the next line holds only numbers."""
        return not self.done and all(is_number(word) or is_missing(word) for word in self.peek())

    def matrix(self, years: range | None, width: int) -> np.ndarray:
        """A row of `width` values for each year, or one row. Negative values are missing.

        A row may run over several lines, and may start with its year.
        """
        cells: list[str] = []
        places: list[int] = []
        spare: set[int] = set()
        for year in years or [None]:
            what = f"the row for {year}" if years else "the values"
            row = self.values(what)
            start = self.number
            if years and len(row) == width + 1 and row[0] == str(year):
                row, spare = row[1:], spare | {0}
            else:
                count = len(row)
                while (
                    len(row) < width and len(row) + len(self.peek()) <= width and self.at_numbers()
                ):
                    row += self.values(what)
                if len(row) < width:
                    raise FileError(f"line {start}: {what} has {count} value(s), not {width}")
                spare.add(sum(map(is_number, row[width:])))
            cells += row[:width]
            places.append(start)
        if len(spare) > 1:
            raise FileError(
                f"lines {places[0]} to {places[-1]}: some rows have more than the {width} "
                "values that the header declares, and others do not"
            )
        if extra := spare.pop():
            self.warn(
                f"lines {places[0]} to {places[-1]} have {extra} more value(s) than the header "
                f"declares; the first {width} were read"
            )
        remedy = "Write the numbers with decimal points and no other marks"
        values = parse_numbers(cells, lambda i: f"line {places[i // width]}", remedy=remedy)
        for place in np.flatnonzero(values > _LARGEST):
            raise FileError(f"line {places[place // width]}: {shown(cells[place])} is too large")
        return np.where(values < 0, np.nan, values).reshape(-1, width)
