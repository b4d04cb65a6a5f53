"""Gradients of a projection's outputs, by one sweep from its last step back to its first."""

import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.baranov import mean_survival, survivors
from flpy.numerics.rebuilding.dynamics import Path, System

_SMALL_Z = 1e-5


def _retreat(worth: Array) -> Array:
    """The transpose of ageing: a fish is worth what it will be worth a year older."""
    return np.concatenate([worth[:, 1:], worth[:, -1:]], axis=1)


def _fitting(worth: Array, rates: Array) -> Array:
    """Sum over iterations first, if they all share the `rates` that will be applied."""
    return worth.sum(-1, keepdims=True) if rates.shape[-1] == 1 else worth


def _recruit_slopes(system: System, path: Path) -> Array:
    slopes = np.zeros(path.recruits.shape)
    for stock, recruiter in enumerate(system.recruiters):
        if recruiter.responsive:
            steps = np.flatnonzero(recruiter.due)
            born = steps - recruiter.lag[steps]
            slopes[steps, stock] = recruiter.slope(steps, path.ssb[born, stock], path.gauges[born])
    return slopes


def gradients(
    system: System,
    path: Path,
    directed: Array,
    catches: list[tuple[Array, Array]],
    ssb: Array,
    biomass: Array,
) -> Array:
    """Differentiate several outputs ("rows") with respect to the directed F.

    Parameters
    ----------
    catches
        What the first row gains from fishing: pairs of rates (`system.landed` or
        `system.valued`) and the worth of a unit of them, [step, stock, iter].
    ssb, biomass
        [step, row, stock, iter]: how each row changes with them. `ssb` is overwritten.

    Returns
    -------
    [row, year, line, patch]
        The part of each gradient that is due to the fishing of each patch.
    """
    steps, rows = ssb.shape[:2]
    patch = system.stock
    alive, kept = mean_survival(path.z), survivors(1.0, path.z)
    fading = np.where(path.z < _SMALL_Z, -0.5, (kept - alive) / np.maximum(path.z, _SMALL_Z))
    slopes = _recruit_slopes(system, path)
    gauges = np.zeros((steps, rows, *path.gauges.shape[1:]))
    counted = [seeds.any() for seeds in biomass]
    result = np.zeros((steps, rows, directed.shape[1], len(patch)))
    gain = np.zeros((steps, 1, 1, 1))
    for rates, price in catches:
        price = price[:, None, patch]
        gain = gain + price * system.over_lines(directed, rates)
        result[:, 0] += np.einsum("tapi,tlapi->tlp", _fitting(price * path.exposed, rates), rates)

    def recruit(worth: Array, step: int, at_once: bool) -> None:
        arrivals = system.arrivals.get((step, at_once), [])
        if arrivals:
            new = system.pooled(np.einsum("kapi,api->kpi", worth, system.entry[step]))
        for stock, recruiter in arrivals:
            born = step - recruiter.lag[step]
            if born < 0:
                continue
            ssb[born, :, stock] += new[:, stock] * slopes[step, stock]
            if len(recruiter.predators):
                eaten = recruiter.predators[:, None] * path.recruits[step, stock]
                gauges[born] += new[:, stock, None] * eaten

    worth = np.zeros((rows, *path.numbers.shape[1:]))
    for t in reversed(range(steps)):
        worth *= kept[t]
        by_z = worth * -path.numbers[t]
        by_z[0] += gain[t] * fading[t] * path.numbers[t]
        worth[0] += gain[t] * alive[t]
        if counted[t]:
            worth += biomass[t][:, None, patch] * system.weight[t]
        recruit(worth, t, True)
        spawning = ssb[t][:, None, patch]
        worth += spawning * path.fecundity[t]
        if gauges.shape[2]:
            by_m = by_z - spawning * (system.m_spwn[t] * path.spawners[t])
            gauges[t] += np.einsum("kapi,gapi->kgi", by_m, system.predation[t])
            worth += np.einsum("kgi,gapi->kapi", gauges[t], system.gauge[t])
        if system.f_spwn[t].any():
            by_z -= spawning * (system.f_spwn[t] * path.spawners[t])
        result[t] += np.einsum("kapi,lapi->klp", _fitting(by_z, system.pattern), system.pattern[t])
        recruit(worth, t, False)
        if t % system.seasons == 0:
            worth = _retreat(worth)
    by_year = system.by_year(result)
    by_year[-1] += result[-system.seasons :].sum(0)
    return by_year.swapaxes(0, 1)
