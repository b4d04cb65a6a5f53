"""The arrays that blocks return: which to keep, and their form."""

import math
from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from flpy.errors import ModelError, raise_all, unknown
from flpy.numerics.arrays import Array

Arrays = dict[str, Array]


def choose_outputs(keep: str | Iterable[str] | None, known: Iterable[str]) -> frozenset[str]:
    """Check a user's `keep` against a model's outputs. None keeps them all.

    >>> sorted(choose_outputs("ssb", ["ssb", "catch"]))
    ['ssb']
    """
    known = list(known)
    if keep is None:
        return frozenset(known)
    names = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    raise_all(ModelError, "keep", (unknown("output", n, known) for n in names if n not in known))
    return frozenset(map(str, names))


@attrs.frozen(eq=False)
class Layout:
    """The form of a model's outputs, as any block shows it."""

    names: tuple[str, ...]
    shared: Arrays
    varying: dict[str, tuple[tuple[int, ...], np.dtype]]

    @classmethod
    def of(cls, trial: Arrays) -> "Layout":
        """Read the layout from a block that is at least two iterations wide."""
        shared = {name: a for name, a in trial.items() if a.shape[-1] == 1}
        varying = {n: (a.shape[:-1], a.dtype) for n, a in trial.items() if n not in shared}
        return cls(tuple(trial), shared, varying)

    @property
    def sizes(self) -> dict[str, int]:
        """Bytes per iteration of each output that is not shared."""
        return {n: math.prod(shape) * kind.itemsize for n, (shape, kind) in self.varying.items()}

    @property
    def size(self) -> int:
        """Bytes per iteration of all outputs."""
        return sum(self.sizes.values())

    def check(self, arrays: Arrays) -> None:
        """Refuse a block whose outputs could not be joined to the others."""
        odd = set(arrays) ^ set(self.names)
        for name in set(self.names) - odd:
            array = arrays[name]
            if name in self.shared:
                fits = np.array_equal(array, self.shared[name], equal_nan=True)
            else:
                fits = (array.shape[:-1], array.dtype) == self.varying[name]
            if not fits:
                odd.add(name)
        problems = (f"output {name!r} is not as in the first block" for name in sorted(odd))
        raise_all(ModelError, "blocks of iterations cannot be joined", problems)

    def with_shared(self, varying: Mapping[str, Array]) -> Arrays:
        """All outputs, in the model's order, given those that are not shared."""
        return {n: self.shared[n] if n in self.shared else varying[n] for n in self.names}


def trimmed(arrays: Arrays, block: range) -> Arrays:
    """Drop the twin of a lone iteration."""
    return arrays if len(block) > 1 else {name: a[..., :1] for name, a in arrays.items()}
