"""A stock observed without error."""

import numpy as np

from flpy.classes.plain.truth import Truth
from flpy.numerics.arrays import Array, pooled_weight, ratio, weighed
from flpy.numerics.baranov import solve_f
from flpy.numerics.population import F_MAX, cohort_mortality


def catch_slots(
    landings_n: Array, landings_wt: Array, discards_n: Array, discards_wt: Array
) -> dict[str, Array]:
    """The slots of landings, discards and catch that follow from these."""
    landings, discards = (
        weighed(landings_n, landings_wt).sum(1),
        weighed(discards_n, discards_wt).sum(1),
    )
    return {
        "landings_n": landings_n,
        "landings_wt": landings_wt,
        "landings": landings,
        "discards_n": discards_n,
        "discards_wt": discards_wt,
        "discards": discards,
        "catch_n": landings_n + discards_n,
        "catch_wt": pooled_weight(landings_n, landings_wt, discards_n, discards_wt),
        "catch": landings + discards,
    }


def mortality(n: Array, next_n: Array | None, m: Array, caught: Array) -> Array:
    """F from the decline of each cohort, or from the catch where that cannot be followed."""
    if next_n is None:
        return solve_f(n, m, caught, F_MAX)
    young = cohort_mortality(n[:, :-2], next_n[:, 1:-1], m[:, :-2])
    oldest = solve_f(n[:, -2:], m[:, -2:], caught[:, -2:], F_MAX)
    width = max(young.shape[-1], oldest.shape[-1])
    return np.concatenate([np.broadcast_to(f, (*f.shape[:-1], width)) for f in (young, oldest)], 1)


def observe(truth: Truth, first_season: bool = False) -> dict[str, Array]:
    """Every slot of an FLStock; `first_season` takes the weights of the catch from it alone."""
    pooling = "first" if first_season else "numbers"
    landed, discarded = (truth.mean_weight(kind, pooling) for kind in ("landings", "discards"))
    slots = catch_slots(truth.numbers("landings"), landed, truth.numbers("discards"), discarded)
    if first_season and truth.stock.n[0, ..., 0, :, 0].size > 1:
        at_first = (truth.numbers(kind, first=True) for kind in ("landings", "discards"))
        pooled = pooled_weight(next(at_first), landed, next(at_first), discarded)
        slots["catch_wt"] = pooled
    by_numbers = truth.stock.n.shape[3] > 1 and not truth.stock.cohorts
    slots |= {
        "stock_n": truth.n,
        "stock_wt": truth.biology("wt", first=True),
        "m": truth.biology("m", first=not by_numbers),
        "mat": truth.biology("mat", first=not by_numbers),
        "m_spwn": truth.biology("spwn", first=not by_numbers),
        "harvest_spwn": truth.fished_before_spawning,
    }
    if not first_season:
        slots["mat"] = slots["mat"] * truth.biology("fec", first=not by_numbers)
    if by_numbers:
        numbers, biomass = truth.at_season(0)
        slots["stock_wt"] = ratio(biomass, numbers, slots["stock_wt"])
    slots["stock"] = weighed(truth.n, slots["stock_wt"]).sum(1)
    if len(truth.stock.ages) == 1:
        return slots | {"harvest": ratio(slots["catch"], slots["stock"])[:, None]}
    after = truth.following()
    next_n = None if after is None else after.at_season(0)[0]
    return slots | {"harvest": mortality(truth.n, next_n, slots["m"], slots["catch_n"])}
