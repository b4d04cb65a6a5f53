"""The errors that flpy raises for bad input, and helpers that word them."""

import difflib
from collections.abc import Iterable


class FlpyError(ValueError):
    """Input that flpy cannot use."""


class LabelError(FlpyError):
    """Labels that are missing, repeated or do not match."""


class UnitsError(FlpyError):
    """Units that cannot be combined."""


class FormulaError(FlpyError):
    """A model formula outside the whitelist."""


class ModelError(FlpyError):
    """A model whose parts do not fit together, or a setting out of range."""


class ComponentError(FlpyError):
    """A component that failed during a run."""


class FileError(FlpyError):
    """A file that cannot be read or written."""


def listing(labels: Iterable[object], most: int = 12) -> str:
    """Quote labels for a message, eliding the middle of a long list."""
    shown = [repr(str(x)) if isinstance(x, str) else str(x) for x in labels]
    if len(shown) > most:
        shown = [*shown[: most - 3], "...", *shown[-2:]]
    return ", ".join(shown) or "none"


def unknown(what: str, name: object, known: Iterable[object]) -> str:
    """Word a message about a name that is not among the known ones.

    >>> unknown("stock", "hke", ["cod", "HKE"])
    "unknown stock 'hke'. Did you mean 'HKE'? Known: 'cod', 'HKE'."
    """
    known = list(known)
    folded = {str(k).casefold(): k for k in known}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    hint = f" Did you mean {listing([folded[close[0]]])}?" if close else ""
    return f"unknown {what} {listing([name])}.{hint} Known: {listing(known, 30)}."


def raise_all(kind: type[FlpyError], heading: str, problems: Iterable[str]) -> None:
    """Raise one error that lists every problem, if there is any."""
    found = list(dict.fromkeys(problems))
    if len(found) == 1:
        raise kind(f"{heading}: {found[0]}")
    if found:
        raise kind(f"{heading}: {len(found)} problems\n" + "\n".join(f"- {p}" for p in found))
