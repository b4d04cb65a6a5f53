"""The median spawning biomass of an unfished stock with random recruitment."""

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.grym.newton import kernel

POOL = 1024


def strata() -> Array:
    """The probabilities whose quantiles stand for a whole distribution: equal slices' middles."""
    return (np.arange(POOL) + 0.5) / POOL


@kernel
def _sample(
    weights: Array, pool: Array, keys: Array, chain: Array, last: Array, out: Array
) -> None:
    size, low = np.uint64(pool.shape[1]), np.uint64(0xFFFF)
    for i in range(len(keys)):
        values, state, total = pool[min(i, len(pool) - 1)], keys[i], out[i]
        for cohort in range(weights.shape[1]):
            weight = weights[min(i, len(weights) - 1), cohort]
            for group in range(len(total) // 4):
                # SplitMix64 (Steele, Lea and Flood 2014); each word makes four picks.
                state += np.uint64(0x9E3779B97F4A7C15)
                word = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
                word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
                word ^= word >> np.uint64(31)
                for part in range(4):
                    pick = (((word >> np.uint64(16 * part)) & low) * size) >> np.uint64(16)
                    last[1, np.uint64(4 * group + part)] = values[pick]
            if len(chain):
                rho, sd, mean = chain[i, 0], chain[i, 1], chain[i, 2]
                kept = rho if cohort else 0.0
                for s in range(len(total)):
                    last[0, s] = kept * last[0, s] + np.sqrt(1 - kept * kept) * last[1, s]
                    last[1, s] = np.exp(mean + sd * last[0, s])
            drawn = last[1]
            for s in range(len(total)):
                total[s] += weight * drawn[s]


def median_total(
    weights: Array, pool: Array, uniform: Array, samples: int, chain: Array | None = None
) -> Array:
    """The median over `samples` of Σ weights × recruits, with recruits picked from a pool.

    Parameters
    ----------
    weights : [cohort, iter]
        Spawning biomass per recruit of each cohort.
    pool : [value, iter]
        Equally likely recruitments.
    uniform : [iter]
        One random number for each run, which seeds its picks.
    chain : [3, iter], optional
        Autocorrelation, standard deviation and mean of log recruitment, whose standard normal
        innovations the pool then holds.
    """
    keys = (uniform * 2.0**63).astype(np.uint64)
    out = np.zeros((len(keys), -(-samples // 4) * 4))
    links = np.empty((0, 3)) if chain is None else np.broadcast_to(chain.T, (len(keys), 3))
    weights, pool, links = (np.array(x, float, order="C") for x in (weights.T, pool.T, links))
    _sample(weights, pool, keys, links, np.zeros((2, out.shape[1])), out)
    ranked = np.sort(out[:, :samples], axis=1)
    return (ranked[:, (samples - 1) // 2] + ranked[:, samples // 2]) / 2
