"""Random numbers that belong to an iteration, whatever batch it runs in."""

import hashlib
import math
from typing import Any

import attrs
import numpy as np

from flpy.errors import ModelError
from flpy.numerics.arrays import Array

_PER_COUNT = 4  # Philox gives four 64-bit words for each value of its counter.


def _check_seed(_streams: object, _field: object, seed: Any) -> None:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ModelError(f"the seed must be a whole number, zero or more; got {seed!r}")


@attrs.frozen(eq=False)
class Streams:
    """The random numbers of some iterations (counted from 0).

    A draw depends on the seed, the purpose, the iteration and its flat position in `shape`,
    and on nothing else. Put years first in `shape`, and a longer run starts with the same draws.

    >>> batch = Streams(1, np.arange(10)).normal("recruits", (3,))
    >>> alone = Streams(1, [7]).normal("recruits", (3,))
    >>> bool((batch[:, 7] == alone[:, 0]).all())
    True
    """

    seed: int = attrs.field(validator=_check_seed)
    iterations: Array = attrs.field(converter=np.asarray)

    def __len__(self) -> int:
        return len(self.iterations)

    def uniform(self, purpose: str, shape: tuple[int, ...] = ()) -> Array:
        """Draw from the open interval (0, 1), as an array of `shape` + (iterations,)."""
        digest = hashlib.sha256(f"{self.seed}\0{purpose}".encode()).digest()
        bits = np.random.Philox(key=int.from_bytes(digest[:16], "little"))
        state = bits.state
        first = int(self.iterations.min()) // _PER_COUNT
        offsets = self.iterations - first * _PER_COUNT
        span = int(offsets.max()) + 1
        wanted = slice(offsets[0], None) if (np.diff(offsets) == 1).all() else offsets
        words = np.empty((math.prod(shape), len(self)), np.uint64)
        for position, row in enumerate(words):
            state["state"]["counter"][:] = first, position, 0, 0
            bits.state = state
            row[:] = bits.random_raw(span)[wanted]
        words >>= np.uint64(12)
        drawn = words.view(np.int64) + 0.5
        drawn *= 2.0**-52
        return drawn.reshape(*shape, len(self))

    def normal(self, purpose: str, shape: tuple[int, ...] = ()) -> Array:
        """Draw standard normal deviates, as an array of `shape` + (iterations,)."""
        from scipy.special import ndtri

        drawn = self.uniform(purpose, shape)
        return ndtri(drawn, out=drawn)
