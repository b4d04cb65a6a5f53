"""A metier's retention and catchability, which are stated by weight, in numbers of fish."""

from typing import Any

import numpy as np

from flpy.numerics.arrays import Array, ratio


def landed_share(kept: Any, landings_wt: Any, discards_wt: Any) -> Array:
    """The share of the fish caught that is landed, if `kept` is that of their weight.

    >>> float(landed_share(0.5, 3.0, 1.0))
    0.25
    """
    landed = kept * discards_wt
    return ratio(landed, landed + (1 - kept) * landings_wt, kept)


def catch_weight(kept: Any, landings_wt: Any, discards_wt: Any) -> Array:
    """The mean weight of the fish caught.

    >>> float(catch_weight(0.5, 3.0, 1.0))
    1.5
    """
    return discards_wt + landed_share(kept, landings_wt, discards_wt) * (landings_wt - discards_wt)


def catchability_factor(kept: Any, landings_wt: Any, discards_wt: Any) -> Array:
    """Fishing mortality over catchability × effort.

    The closed loop, like FLBEIA, weighs a catch at the two weights mixed by `kept`, and then
    counts the fish that make it up. They are more, if both fates occur and the weights differ.
    """
    mixed = discards_wt + kept * (landings_wt - discards_wt)
    return np.asarray(ratio(mixed, catch_weight(kept, landings_wt, discards_wt), 1.0))
