"""The forms in which models accept a setting."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from flpy.classes.quant import FLQuant


def several(items: Any) -> tuple[Any, ...]:
    """A tuple, from one item or many; NumPy's numbers become Python's."""
    many = isinstance(items, Iterable) and not isinstance(items, str)
    return tuple(x.item() if isinstance(x, np.generic) else x for x in (items if many else [items]))


def as_number(value: Any) -> Any:
    """A quant of one value, such as a reference point, as a float; anything else as it is."""
    return float(value) if isinstance(value, FLQuant) and value.data.size == 1 else value
