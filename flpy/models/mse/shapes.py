"""The shape of a rule, for drawing it."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from flpy.numerics.arrays import Array


@attrs.frozen
class Shape:
    """What a rule `sets` as a `function` of what it `reads`, and the levels where that bends."""

    reads: str
    sets: str
    function: Callable[[Array], Array]
    marks: Mapping[str, float]


class Drawable:
    """Gives `plot` to a rule that has the method `_shape(value)`."""

    __slots__ = ()

    def plot(self) -> Any:
        """Draw what the rule advises, as a figure. A setting that varies is its last median."""
        from flpy.models.evaluation import views

        return views.rules({"": self})
