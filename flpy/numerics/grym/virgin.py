"""The median spawning biomass of an unfished stock with random recruitment."""

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.grym.compiled import kernel, pointers, row

POOL = 1024


def strata() -> Array:
    """The probabilities whose quantiles stand for a whole distribution: equal slices' middles."""
    return (np.arange(POOL) + 0.5) / POOL


@kernel
def _sample(
    weights: Array, pool: Array, keys: Array, chain: Array, out: Array, scratch: Array
) -> None:
    cohorts, size, samples = weights.shape[1], pool.shape[1], out.shape[1]
    every_weight, every_value, links, totals, drawn = pointers((weights, pool, chain, out, scratch))
    scores = row(drawn, 1, samples)
    for i in range(len(keys)):
        values, total = row(every_value, i % len(pool), size), row(totals, i, samples)
        state = keys[i]
        for cohort in range(cohorts):
            for group in range(0, samples, 4):
                # SplitMix64 (Steele, Lea and Flood 2014); each word makes four picks.
                state += np.uint64(0x9E3779B97F4A7C15)
                word = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
                word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
                bits = np.int64(word ^ (word >> np.uint64(31)))
                for part in range(4):
                    drawn[group + part] = values[((bits >> 16 * part) & 0xFFFF) * size >> 16]
            if len(chain):
                rho, sd, mean = links[3 * i] if cohort else 0.0, links[3 * i + 1], links[3 * i + 2]
                for s in range(samples):
                    scores[s] = rho * scores[s] + np.sqrt(1 - rho * rho) * drawn[s]
                    drawn[s] = np.exp(mean + sd * scores[s])
            weight = every_weight[i % len(weights) * cohorts + cohort]
            for s in range(samples):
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
    weights, pool, links = (np.require(x, float, ["C", "W"]) for x in (weights.T, pool.T, links))
    _sample(weights, pool, keys, links, out, np.zeros(2 * out.shape[1]))
    out[:, samples:] = np.inf
    out.partition(samples // 2, axis=1)
    return (out[:, : (samples + 1) // 2].max(1) + out[:, samples // 2]) / 2
