"""Choosing one object, by name, from what a file holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flpy.classes.tree import children
from flpy.errors import FileError, unknown
from flpy.io.tables.header import slug


def pick(tree: Any, names: str | Sequence[str]) -> Any:
    """Follow names through dicts, lists (counted from 1) and the slots of containers.

    Case and punctuation matter only where they tell two names apart, so R's "stock.n" is found.
    A name that matches nothing is tried as a path, with "/" between its steps.

    >>> pick({"cod": {"stock_n": 5}}, ["Cod", "stock.n"]), pick({"a": [7, 8]}, "a/2")
    (5, 8)
    """
    left = [names] if isinstance(names, str) else list(reversed(names))
    taken: list[str] = []
    while left:
        name = left.pop()
        shift = isinstance(tree, list | tuple)
        parts = {str(k + 1 if shift else k): part for k, part in children(tree).items()}
        alike = [name] if name in parts else [key for key in parts if slug(key) == slug(name)]
        inside = f" in {'/'.join(taken)!r}" * bool(taken)
        if len(alike) == 1:
            tree = parts[alike[0]]
            taken += alike
        elif "/" in name:
            left += reversed(name.split("/", 1))
        elif parts:
            raise FileError(unknown(f"name{inside}:" if inside else "name", name, parts))
        else:
            raise FileError(f"there is no {name!r}{inside}, only one {type(tree).__name__}")
    return tree
