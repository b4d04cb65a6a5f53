"""Gather what is wrong in a scenario file, each problem under its key path."""

import json
import re
from collections.abc import Iterator, Sequence

from cattrs.errors import (
    ClassValidationError,
    ForbiddenExtraKeysError,
    IterableValidationError,
)

from flpy.errors import FlpyError, unknown

KeyPath = tuple[str | int, ...]


class Problems(Exception):
    """The errors found in the entries of one table or array; None stands for the whole."""

    def __init__(self, found: Sequence[tuple[str | int | None, BaseException]]) -> None:
        super().__init__()
        self.found = found


#: What building from bad input may raise.
FAULTS = (Problems, ExceptionGroup, ValueError, TypeError, OverflowError)


def expected(what: str, value: object) -> FlpyError:
    """Word the refusal of a value of the wrong kind."""
    kinds: dict[type, str] = {dict: "a table", list: "an array"}
    found = kinds.get(type(value)) or json.dumps(value, default=str, ensure_ascii=False)[:60]
    return FlpyError(f"expected {what}, found {found}.")


def key_path(path: KeyPath) -> str:
    """Spell a path as TOML does.

    >>> key_path(("fleets", "OTB>=55", "metiers", 0))
    'fleets."OTB>=55".metiers[1]'
    """
    text = ""
    for key in path:
        if isinstance(key, int):
            text += f"[{key + 1}]"
        else:
            bare = re.fullmatch(r"[A-Za-z0-9_-]+", key)
            text += "." + (key if bare else json.dumps(key, ensure_ascii=False))
    return text.removeprefix(".")


def messages(error: BaseException, path: KeyPath = ()) -> Iterator[str]:
    """Flatten a tree of errors into lines that start with their key path."""
    if isinstance(error, Problems):
        for key, inner in error.found:
            yield from messages(inner, path if key is None else (*path, key))
    elif isinstance(error, ClassValidationError):
        in_fields, others = error.group_exceptions()
        for inner in others:
            yield from messages(inner, path)
        for inner, field in in_fields:
            if isinstance(inner, KeyError):
                yield from _located(path, f"the key {inner.args[0]!r} is missing.")
            else:
                yield from messages(inner, (*path, field.name))
    elif isinstance(error, IterableValidationError):
        in_items, others = error.group_exceptions()
        for inner in others:
            yield from messages(inner, path)
        for inner, item in in_items:
            yield from messages(inner, (*path, item.index))
    elif isinstance(error, ForbiddenExtraKeysError):
        known = [f.alias for f in error.cl.__attrs_attrs__ if f.init]  # type: ignore[attr-defined]
        for key in sorted(error.extra_fields):
            yield from _located(path, unknown("key", key, known))
    elif isinstance(error, ValueError | TypeError | OverflowError):
        # attrs validators put the attribute and the value after their message.
        text = error.args[0] if error.args and isinstance(error.args[0], str) else str(error)
        yield from _located(path, text)
    else:
        raise error


def _located(path: KeyPath, text: str) -> Iterator[str]:
    """One line for each problem in a message, which may itself list several."""
    heading, *listed = text.split("\n- ")
    subject = re.sub(r": \d+ problems$", "", heading)
    for line in [f"{subject}: {problem}" for problem in listed] or [text]:
        line = line.removeprefix("the MSE cannot run: ")
        yield f"{key_path(path)}: {line}" if path else line
