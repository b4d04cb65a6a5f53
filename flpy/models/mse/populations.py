"""How stocks change from one season to the next."""

from collections.abc import Iterator
from typing import Any, Literal

import attrs
import numpy as np

from flpy.classes.plain.recruiting import BUILT_IN, carry, first_age
from flpy.classes.plain.stock import seasonal_cohorts
from flpy.errors import listing
from flpy.models.mse.covariates import multiplier
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import choice
from flpy.models.mse.state import State
from flpy.numerics import baranov, population, surplus
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.recruitment import CURVES


def _at_mid_season(state: State, stock: str) -> Array:
    arrays = state.stocks[stock]
    return population.mid_season(arrays.n[state.now], arrays.m[state.now])


def _curve_problems(
    scope: Scope, kind: str, model: Any, built_in: tuple[str, ...]
) -> Iterator[str]:
    supplied = {*built_in, *model.params, *model.covar, *scope.mse.covariates, *scope.mse.processes}
    if lacking := model._curve.needs - supplied:
        named = f". The named curves are {listing(CURVES)}" * (kind == "FLSRsim")
        yield (
            f"its {kind} needs {listing(sorted(lacking))}, which is no parameter or covariate"
            + named
        )


@attrs.frozen(kw_only=True)
class AgeStructured:
    """Survival, ageing at the start of the year, and recruitment from the stock's FLSRsim.

    Parameters
    ----------
    survival
        "pulse" takes the catch at mid-season; "baranov" spreads it over the season.
    plusgroup
        Whether the last age keeps its survivors; by default, whether the biol has a plus group.
    recruits_spawn
        Whether mature recruits count in the SSB of the season in which they arrive, for the
        recruitment that follows from it. In FLBEIA they do not.
    """

    survival: Literal["pulse", "baranov"] = choice("pulse", "baranov")
    plusgroup: bool | None = None
    recruits_spawn: bool = True

    def fishing_mortality(self, numbers: Array, m: Array, caught: Array) -> Array:
        """The F that goes with a season's catch in numbers."""
        if self.survival == "baranov":
            return baranov.solve_f(numbers, m, caught, population.F_MAX)
        return population.pulse_mortality(numbers, m, caught)

    def survivors(self, state: State, stock: str) -> Array:
        """Numbers at the end of the last season."""
        arrays, then = state.stocks[stock], state.before
        numbers, m, caught = arrays.n[then], arrays.m[then], arrays.caught(then)
        if self.survival == "baranov":
            return baranov.survivors(numbers, m + self.fishing_mortality(numbers, m, caught))
        return population.pulse_survivors(numbers, m, caught)

    def numbers(self, state: State, stock: str) -> Array:
        """Survivors and recruits."""
        stated = state.stocks[stock].source.plusgroup is not None
        plusgroup = stated if self.plusgroup is None else self.plusgroup
        older = carry(self.survivors(state, stock), state.now[1], plusgroup)
        known = state.known_covariates()
        effect = multiplier(state, "recruitment", stock, known)[0, 0]
        return state.recruiting[stock].add(older, state.now, known, effect, self.recruits_spawn)

    def available(self, state: State, stock: str) -> Array:
        """The numbers at mid-season."""
        return _at_mid_season(state, stock)

    def check(self, scope: Scope) -> Iterator[str]:
        """What the stock lacks for these dynamics."""
        biol, sr = scope.biol, scope.mse.srs.get(scope.name)
        yield from scope.initial_state()
        for slot in ("m", "wt", "mat", "fec", "spwn"):
            if biol.n.shape[0] > 1 or slot == "m":
                yield from scope.gaps(slot, getattr(biol, slot), by_age=True, before=slot == "m")
        # Noisy ogives may pass one a little; percentages pass it by far.
        high = scope.gaps("mat", biol.mat, by_age=True, high=2)
        if set(high) - set(scope.gaps("mat", biol.mat, by_age=True)):
            yield "mat is the fraction that is mature, so it cannot be a percentage"
        if sr is None:
            yield f"it has no FLSRsim; srs has {listing(scope.mse.srs)}"
            return
        yield from _curve_problems(scope, "FLSRsim", sr, BUILT_IN)
        yield from scope.gaps("FLSRsim proportion or uncertainty", sr.proportion, high=1)
        if problems := list(scope.misfit("FLSRsim ssb", sr.ssb)):
            yield from problems
            return
        recruiting = scope.lay(sr.proportion) > 0
        inputs = {"uncertainty": sr.uncertainty, **sr.params}
        for name, q in inputs.items():
            low = 0 if name == "uncertainty" else -np.inf
            yield from scope.gaps(f"FLSRsim {name}", q, low=low, where=recruiting)
        yield from self._lag_problems(scope, sr, recruiting)

    def _lag_problems(self, scope: Scope, sr: Any, recruiting: Any) -> Iterator[str]:
        biol, seasons = scope.biol, len(scope.mse._seasons)
        if sr.timelag and (
            len(sr.timelag) not in (1, seasons) or max(s for _, s in sr.timelag) > seasons
        ):
            yield f"its FLSRsim's timelag {sr.timelag} does not fit {seasons} season(s)"
            return
        one_pulse = sr.proportion.shape[3] == 1 and not seasonal_cohorts(biol)
        if (
            not one_pulse
            and not seasonal_cohorts(biol)
            and (scope.lay(sr.proportion).sum(1) > 1.001).any()
        ):
            yield "its FLSRsim's proportion adds up to more than one over the seasons of a year"
        stock_matters = "ssb" in sr._curve.takes and sr.model != "geomean"
        used = np.broadcast_to(np.asarray(recruiting.any((0, 2, 3, 4))), seasons)
        first, ssb = scope.first_projected, None
        for season in np.flatnonzero(used[: 1 if one_pulse else None]):
            back, spawning = sr._lag(season, first_age(biol.n.labels("quant")))
            if back == 0 and spawning > season:
                yield f"its recruits of season {season + 1} are spawned later, in {spawning + 1}"
            spawned = (first - back, scope.mse.years[1] - back)
            for name, q in sr.covar.items():
                if spawned[0] < scope.mse._span[0] and q.shape[1] > 1:
                    yield f"FLSRsim {name} is read at spawning, in {spawned[0]}: before the biol"
                elif q.shape[1] > 1:
                    when = np.arange(seasons).reshape(-1, 1, 1, 1) == spawning
                    yield from scope.gaps(
                        f"FLSRsim {name}", q, low=-np.inf, years=spawned, where=when
                    )
            years = range(first - back, scope.mse.years[0])
            if len(years) and stock_matters:
                ssb = scope.history_of_ssb(sr) if ssb is None else ssb
                lacking = [y for y in years if y not in ssb or not ssb[y][spawning]]
                if lacking:
                    yield (
                        f"its recruits of {first} were spawned {back} year(s) before, but neither "
                        f"the biol's n nor the FLSRsim's ssb gives the SSB of {listing(lacking)}"
                    )


@attrs.frozen(kw_only=True)
class BiomassDynamic:
    """Biomass that grows by the stock's FLBDsim and loses the catch."""

    def _growth(self, state: State, stock: str, when: tuple[int, int]) -> tuple[Array, Array]:
        arrays, frame, model = state.stocks[stock], state.frame, state.mse.bds[stock]
        biomass = (arrays.n[when] * arrays.wt[when])[0, 0]
        if when[0] < state.start:
            given = frame.series(model.biomass)[when]
            biomass = np.where(np.isnan(given), biomass, given)
        values = {name: series[when] for name, series in state.covariates.items()}
        values |= {
            name: frame.series(q, stock)[when]
            for name, q in {**model.params, **model.covar}.items()
        }
        if (self, stock) not in state.memory:
            state.memory[self, stock] = model._curve, model._ceiling
        growth = state.memory[self, stock][0](values | {"biomass": biomass})
        for error in (model.uncertainty, model.noise or 1.0):
            growth = growth * frame.series(error, stock, f"growth/{stock}")[when]
        return biomass, growth

    def numbers(self, state: State, stock: str) -> Array:
        """Last season's biomass with its growth and without its catch."""
        arrays, then = state.stocks[stock], state.before
        biomass, growth = self._growth(state, stock, then)
        catch = arrays.summed(("landings", "discards"), then).reshape(-1)
        ceiling = state.frame.series(state.memory[self, stock][1], stock)[then]
        after = surplus.next_biomass(biomass, growth, catch, np.where(ceiling > 0, ceiling, np.inf))
        return ratio(after, arrays.wt[state.now])

    def available(self, state: State, stock: str) -> Array:
        """The biomass with this season's growth."""
        biomass, growth = self._growth(state, stock, state.now)
        return ratio(np.maximum(biomass + growth, 0.0), state.stocks[stock].wt[state.now])

    def check(self, scope: Scope) -> Iterator[str]:
        """What the stock lacks for these dynamics."""
        model = scope.mse.bds.get(scope.name)
        if model is None:
            yield f"it has no FLBDsim; bds has {listing(scope.mse.bds)}"
            return
        if scope.biol.n.shape[0] * scope.biol.n.shape[2] > 1:
            yield "biomass dynamics need a biol with one age and one unit"
        if not scope.has_previous or any(scope.gaps("", model.biomass, before=True, during=False)):
            yield from scope.initial_state()
        yield from _curve_problems(scope, "FLBDsim", model, ("biomass",))
        for name, q in {"uncertainty": model.uncertainty, **model.params, **model.covar}.items():
            yield from scope.gaps(f"FLBDsim {name}", q, low=-np.inf, before=True)


@attrs.frozen(kw_only=True)
class FixedPopulation:
    """Numbers that are given for every season, whatever is caught."""

    def numbers(self, state: State, stock: str) -> Array:
        """The given numbers."""
        return state.stocks[stock].n[state.now]

    def available(self, state: State, stock: str) -> Array:
        """The numbers at mid-season; for a stock without ages, all of them."""
        if len(state.stocks[stock].ages) == 1:
            return self.numbers(state, stock)
        return _at_mid_season(state, stock)

    def check(self, scope: Scope) -> Iterator[str]:
        """The years that lack numbers."""
        hint = ". Give the stock an FLSRsim or an FLBDsim, or else numbers for every year"
        unasked = scope.name not in scope.mse.populations and scope.biol.n.shape[1] == 1
        if unasked and scope.first_year < scope.mse.years[1]:
            yield f"n is given for {scope.first_year} alone{hint}"
        yield from (text + hint for text in scope.gaps("n", scope.biol.n, by_age=True))
        for slot in ("m", "wt") * (scope.biol.n.shape[0] > 1):
            yield from scope.gaps(slot, getattr(scope.biol, slot), by_age=True)
