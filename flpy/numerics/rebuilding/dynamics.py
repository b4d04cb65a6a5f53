"""Several stocks under shared fisheries, projected together.

A *patch* is one unit of one stock in one area; a *line* is one fishery in one area; a *step* is
one season of one year; a *gauge* is a weighted sum of numbers, such as a predator's biomass. All
stocks share one age axis, aligned at its plus group, so a step is a few array operations however
many stocks there are. The steps cover one year more than the plan, fished like the plan's last.
"""

import functools

import attrs
import numpy as np

from flpy.numerics.arrays import Array
from flpy.numerics.baranov import mean_survival, survivors
from flpy.numerics.population import advance, spawning_biomass
from flpy.numerics.rebuilding.recruits import Recruiter


@attrs.frozen(eq=False, kw_only=True)
class System:
    """Everything about the stocks and fisheries that a plan does not choose.

    Attributes
    ----------
    stock
        [patch]: the stock to which each patch belongs, in rising order.
    numbers
        [age, patch, iter] at the start, without the recruits that the model adds then.
    m, weight, maturity, m_spwn, f_spwn, entry
        [step, age, patch, iter]. `m` leaves predation out; `m_spwn` and `f_spwn` are the shares
        of mortality before spawning; `entry` is the share of the stock's recruits that arrives.
    gauge, predation
        [step, gauge, age, patch, iter]: each gauge's weights, and the mortality from one unit.
    pattern, landed, valued
        [step, line, age, patch, iter]: F at age for a directed F of one, and that times the
        weight landed and the base revenue for each fish caught.
    past_ssb, past_gauges
        [step, stock or gauge, iter] for the steps before the first.
    """

    seasons: int
    iterations: int
    stock: Array
    numbers: Array
    m: Array
    weight: Array
    maturity: Array
    m_spwn: Array
    f_spwn: Array
    entry: Array
    gauge: Array
    predation: Array
    pattern: Array
    landed: Array
    valued: Array
    past_ssb: Array
    past_gauges: Array
    recruiters: tuple[Recruiter, ...]

    def pooled(self, values: Array) -> Array:
        """Sum [..., patch, iter] into [..., stock, iter]."""
        if len(self.stock) == len(self.recruiters):
            return values
        firsts = np.searchsorted(self.stock, np.arange(len(self.recruiters)))
        return np.add.reduceat(values, firsts, axis=-2)

    @functools.cached_property
    def plan_year(self) -> Array:
        """[step]: the year of the plan whose F applies."""
        steps = np.arange(len(self.m))
        return np.minimum(steps, len(steps) - self.seasons - 1) // self.seasons

    @functools.cached_property
    def settled(self) -> Array:
        """[step, stock, iter]: the recruits that no plan changes."""
        steps = np.arange(len(self.m))
        recruits = np.zeros((len(steps), len(self.recruiters), self.iterations))
        for stock, recruiter in enumerate(self.recruiters):
            if not recruiter.responsive:
                found = recruiter.recruits(steps, np.ones((1, 1)), np.ones((0, 1)))
                recruits[:, stock] = found * recruiter.due[:, None]
        return recruits

    @functools.cached_property
    def arrivals(self) -> dict[tuple[int, bool], list[tuple[int, Recruiter]]]:
        """The other recruits, by step and by whether they are spawned in that same step."""
        found: dict[tuple[int, bool], list[tuple[int, Recruiter]]] = {}
        for stock, recruiter in enumerate(self.recruiters):
            for step in np.flatnonzero(recruiter.due & recruiter.responsive).tolist():
                at_once = bool(recruiter.lag[step] == 0)
                found.setdefault((step, at_once), []).append((stock, recruiter))
        return found

    def over_lines(self, f: Array, rates: Array) -> Array:
        """Sum [step, line, age, patch, iter] `rates` over lines, at F [year, line(, iter)]."""
        return np.einsum("tli,tlapi->tapi", np.atleast_3d(f)[self.plan_year], rates)

    def by_stock(self, *factors: Array) -> Array:
        """Sum the product of two [step, age, patch, iter] arrays into [step, stock, iter]."""
        return self.pooled(np.einsum("tapi,tapi->tpi", *factors))

    def by_year(self, values: Array) -> Array:
        """Sum [step, ...] into the plan's years."""
        return values.reshape(-1, self.seasons, *values.shape[1:]).sum(1)[:-1]


@attrs.frozen(eq=False, kw_only=True)
class Path:
    """A projection.

    Attributes
    ----------
    numbers, f, z, exposed
        [step, age, patch, iter]; `exposed` is the mean number alive, so that catch is `f` × it.
    fecundity, spawners
        [step, age, patch, iter]: spawning biomass for each fish, and in all.
    recruits
        [step, stock, iter].
    ssb, gauges
        [step, stock or gauge, iter]. Steps before the first come last: index them negatively.
    """

    numbers: Array
    f: Array
    z: Array
    exposed: Array
    fecundity: Array
    spawners: Array
    recruits: Array
    ssb: Array
    gauges: Array


def _before_and_during(past: Array, steps: int, iterations: int) -> Array:
    series = np.zeros((steps + len(past), past.shape[1], iterations))
    series[steps:] = past
    return series


def project(system: System, directed: Array) -> Path:
    """Project the stocks under a directed F of [year, line], or of [year, line, iter]."""
    steps, width = len(system.m), system.iterations
    f = system.over_lines(directed, system.pattern)
    ssb = _before_and_during(system.past_ssb, steps, width)
    gauges = _before_and_during(system.past_gauges, steps, width)
    recruits = system.settled.copy()
    numbers, spawners = np.empty((2, steps, *system.numbers.shape[:2], width))
    hunted = gauges.shape[1] > 0

    def rates(at: int | slice, m: Array) -> tuple[Array, Array, Array]:
        """Total mortality, survival and each fish's spawning biomass."""
        early = system.f_spwn[at] * f[at] + system.m_spwn[at] * m
        fecund = spawning_biomass(1.0, system.weight[at], system.maturity[at], early)
        return f[at] + m, survivors(1.0, f[at] + m), fecund

    # With predators these are known only step by step.
    z, survival, fecundity = (
        np.empty((3, *numbers.shape)) if hunted else rates(slice(None), system.m)
    )

    def recruit(n: Array, step: int, at_once: bool) -> Array:
        arrivals = system.arrivals.get((step, at_once), [])
        if at_once and not arrivals:
            return n
        new = np.zeros(recruits.shape[1:]) if at_once else recruits[step].copy()
        for stock, recruiter in arrivals:
            born = step - recruiter.lag[step]
            new[stock] = recruiter.recruits(step, ssb[born, stock], gauges[born])
            recruits[step, stock] = new[stock]
        return n + system.entry[step] * new[system.stock]

    n = system.numbers
    for t in range(steps):
        n = recruit(advance(n) if t and t % system.seasons == 0 else n, t, False)
        if hunted:
            gauges[t] = np.einsum("gapi,api->gi", system.gauge[t], n)
            eaten = np.einsum("gapi,gi->api", system.predation[t], gauges[t])
            z[t], survival[t], fecundity[t] = rates(t, system.m[t] + eaten)
        spawners[t] = n * fecundity[t]
        ssb[t] = system.pooled(spawners[t].sum(0))
        numbers[t] = recruit(n, t, True)
        n = numbers[t] * survival[t]
    return Path(
        numbers=numbers,
        f=f,
        z=z,
        exposed=numbers * mean_survival(z),
        fecundity=fecundity,
        spawners=spawners,
        recruits=recruits,
        ssb=ssb,
        gauges=gauges,
    )
