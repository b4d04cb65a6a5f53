"""Finding a table's header among its titles, and reading the words in it."""

from __future__ import annotations

import itertools
import re
import unicodedata

from flpy.io.numerals import UNITS, Cell, is_missing, is_number
from flpy.io.tables.grid import HEAD, Row

_SYNONYMS = {
    "age": "ages age_class age_group ageclass agegroup edad idade alder alter eta leeftijd",
    "year": "years yr annee ano anno jahr jaar aar ar",
    "unit": "sex",
    "season": "seasons quarter",
    "area": "areas",
    "iter": "iters iteration iterations",
}
AXES = {word: axis for axis, words in _SYNONYMS.items() for word in (axis, *words.split())}
FIRST_AXES = ("quant", "length", "len", "stock", "fleet", "metier", "params")
"""Names that a column may have if it holds the first axis of a table without ages."""

_PLUS_GROUP = re.compile(r"\+ ?(gp|grp|group)|plus[ _-]?(gp|group)?|pg")
_LABEL = re.compile(
    r"(?P<prefix>ages?|years?|yr|[axy]|>=|≥|\+)?[ _.:-]?(?P<number>-?[0-9]{1,9})(?:[.,]0*)?"
    r" ?(?P<suffix>\+|plus|_plus|\+ ?gp|yrs?|years?)?\*{0,3}"
)
_SUMMARY = re.compile(
    r"(^|_)(f_?bar|(sub)?totals?|totalnum|tonsland|sop(cof)?|sum|(geo)?mean|average|avg|median"
    r"|[st]sb)([0-9_]|$)|^f_?[0-9]+_[0-9]+$"
)
_BRACKETS = re.compile(r"(.*?)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]")


def text(cell: Cell) -> str:
    """A cell as text, with whole numbers written without a point."""
    return unicodedata.normalize("NFC", cell) if isinstance(cell, str) else f"{cell:.15g}"


def split_units(cell: Cell) -> tuple[str, str]:
    """A heading such as "Catch (t)" as its name and its units."""
    found = _BRACKETS.fullmatch(text(cell)) if len(text(cell)) < 200 else None
    return (found[1], stated_units(found[2])) if found else (text(cell), "")


def stated_units(cell: Cell) -> str:
    """Units from a heading or a row below it. A phrase is a remark, and a dash is none."""
    words = text(cell).strip("()[] ").removeprefix("in ")
    remark = is_missing(words) or " " in words
    return UNITS.get(words.lower(), "" if remark else words)


def slug(cell: Cell) -> str:
    """A name without its case, accents, spacing and punctuation.

    >>> slug(" Catch.N "), slug("Année")
    ('catch_n', 'annee')
    """
    letters = unicodedata.normalize("NFKD", text(cell)[:200].casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", "_", bare).strip("_")


def axis_of(cell: Cell) -> str | None:
    """The axis that a heading names, if any."""
    return AXES.get(slug(split_units(cell)[0]))


def label(cell: Cell) -> tuple[int, str] | None:
    """A year or an age as it is typed, and which of the two it says it is, if it does.

    >>> label("10+"), label("Age 3"), label("X1957"), label("2020/21")
    ((10, '+'), (3, 'age'), (1957, ''), None)
    """
    typed = unicodedata.normalize("NFKC", text(cell)[:40]).casefold()
    if not (found := _LABEL.fullmatch(typed)):
        return None
    prefix, suffix = found["prefix"] or "", found["suffix"] or ""
    number = int(found["number"]) * (-1 if typed.startswith("-") else 1)
    if prefix in (">=", "≥", "+") or "+" in suffix or "plus" in suffix:
        return number, "+"
    return number, "age" if prefix[:1] == "a" or suffix else "year" if prefix[:1] == "y" else ""


def is_plus_group(cell: Cell) -> bool:
    """Whether a cell names the plus group without giving its age."""
    return bool(_PLUS_GROUP.fullmatch(text(cell)[:40].casefold()))


def is_summary(cell: Cell) -> bool:
    """Whether a cell names something worked out from a table's ages or years.

    >>> is_summary("Fbar (2-6)"), is_summary("Mean 2019-21"), is_summary("Summer")
    (True, True, False)
    """
    return bool(_SUMMARY.search(slug(cell)))


def is_calendar_year(number: int) -> bool:
    """Whether a number can only be a year, and not an age."""
    return 1000 <= number <= 9999


def _could_head(row: Row, below: Row) -> bool:
    cells = [cell for cell in row.cells if cell != ""]
    numbers = [found[0] for cell in cells if (found := label(cell))]
    if any(is_number(cell) and not label(cell) for cell in cells):
        return False
    if not numbers:
        return len(cells) > 1 and any(axis_of(c) or slug(c) in FIRST_AXES for c in cells)
    named = any(map(axis_of, cells))
    cornered = len(numbers) < len(row.cells) or len(row.cells) == len(below.cells) - 1
    in_order = sorted(set(numbers)) in (numbers, numbers[::-1])
    years = len(numbers) > 1 and all(map(is_calendar_year, numbers))
    series = years and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return named or series or (cornered and (in_order or years))


def _titles(above: list[Row], row: Row) -> bool:
    """Whether rows are titles such as "Cod, North Sea, 2020", above a row that names an axis."""
    return any(map(axis_of, row.cells)) and not any(
        any(map(axis_of, each.cells)) or sum(bool(label(cell)) for cell in each.cells) > 1
        for each in above
    )


def find_header(rows: list[Row]) -> int | None:
    """The position of the header: the widest row above the data that could be one."""
    best = None
    for place, (row, below) in enumerate(itertools.pairwise(rows[:HEAD])):
        if _could_head(row, below):
            if best is None or _extent(row) > _extent(rows[best]) or _titles(rows[best:place], row):
                best = place
        elif sum(map(is_number, row.cells)) > 1 and (best is not None or place + 1 >= HEAD):
            break
    if best is not None and sum(sum(map(is_number, row.cells)) > 1 for row in rows[:best]) > 1:
        return None  # Rows of data above it: this is their total, or a second table.
    return best


def fit(rows: list[Row]) -> int:
    """How much like a table some rows are: zero without a header, and more for each number."""
    top = find_header(rows)
    if top is None:
        return 0
    return sum(is_number(cell) for row in rows[top + 1 :] if row.cells[1:] for cell in row.cells)


def _extent(row: Row) -> int:
    """How many columns a header accounts for; an empty corner counts."""
    return sum(cell != "" for cell in row.cells[1:])
