"""The Grym as a population and catch model: a stock whose seasons are resolved into steps."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from flpy.classes.plain.recruiting import carry
from flpy.classes.recruit_noise import Proportional
from flpy.models.mse.covariates import multiplier
from flpy.models.mse.populations import AgeStructured
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import count
from flpy.models.mse.state import State
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.population import mid_season

if TYPE_CHECKING:
    from flpy.models.mse.grym_fishing import GrymFishing
    from flpy.models.mse.model import MSE

_BARANOV = AgeStructured(survival="baranov")


def _unfished(biol: Any) -> bool:
    return bool(np.isnan(biol.n._compact).all())


@attrs.frozen(kw_only=True)
class Grym:
    """Growth, spawning and fishing through the year, by the schedules of a stock and its fleets.

    It is both the stock's population and its catch model. A metier's F in a season is
    `catch_q` (one, if missing) · effort · selectivity, spread over the days on which it fishes.
    A stock with no numbers at all starts unfished, at random.

    Parameters
    ----------
    f_max
        The most F that a fleet will make in a season to take a quota.
    recruitment_depletion
        The share of a run's virgin spawning biomass below which recruitment falls in proportion.
    plus_years, samples
        The older cohorts in an unfished plus group, and the number of unfished stocks whose
        median is a run's virgin spawning biomass.
    """

    f_max: float = 2.5
    recruitment_depletion: float = 0.0
    plus_years: int = count(100, 0)
    samples: int = count(1001)

    fishing_mortality = _BARANOV.fishing_mortality
    _best_width: ClassVar[int] = 1250

    def start(self, state: State, stock: str) -> None:
        """Fill in the slots that the schedule stands for, and the unfished years."""
        from flpy.models.mse.grym_stock import GrymStock

        state.memory["grym", stock] = GrymStock(
            self, state, stock, _unfished(state.mse.biols[stock])
        )

    def numbers(self, state: State, stock: str) -> Array:
        """Survivors and recruits."""
        own, (year, season) = state.memory["grym", stock], state.now
        arrays = state.stocks[stock]
        if own.survivors is None:
            survivors = _BARANOV.survivors(state, stock)
        else:
            spared = np.maximum(own.planned - arrays.caught(state.before), 0.0)
            survivors = own.survivors + mid_season(spared, arrays.m[state.before])
        older = carry(survivors, season, arrays.source.plusgroup is not None)
        known, recruiting = state.known_covariates(), state.recruiting[stock]
        effect = multiplier(state, "recruitment", stock, known)[0, 0]
        if self.recruitment_depletion:
            back, spawning = recruiting.lags[season]
            ssb = recruiting.ssb[max(year - back, 0), spawning]
            effect = effect * np.minimum(
                ratio(ssb, self.recruitment_depletion * own.ssb0, 1.0), 1.0
            )
        return recruiting.add(older, state.now, known, effect)

    def available(self, state: State, stock: str) -> Array:
        """The numbers at the start of the season."""
        return state.stocks[stock].n[state.now]

    def open(self, state: State, stock: str) -> "GrymFishing":
        """The fishing of a stock in this season."""
        from flpy.models.mse.grym_fishing import GrymFishing

        return GrymFishing(state.memory["grym", stock], self.f_max)

    def workspace(self, mse: "MSE", stock: str) -> int:
        """Roughly the bytes that one iteration's arrays by age and node take."""
        biol = mse.biols[stock]
        metiers = sum(s == stock for f in mse.fleets.values() for _, s, _ in f._catches())
        return 8 * biol.n.shape[0] * getattr(biol.schedule, "steps", 365) * (8 + 8 * metiers)

    def stand_in(self, mse: "MSE", stock: str) -> "MSE":
        """The model with values wherever `start` will put some, for the checks to read."""
        biol, sr = mse.biols[stock], mse.srs.get(stock)
        schedule, fitted = biol.schedule, isinstance(getattr(sr, "noise", None), Proportional)
        parts = {"m": "m", "wt": "weight", "mat": "maturity", "spwn": "spawning"}
        filled = [slot for slot, part in parts.items() if getattr(schedule, part, None) is not None]
        filled += ["m"] * fitted + ["n"] * _unfished(biol)
        changed = biol.replace(**{slot: getattr(biol, slot).fillna(1.0) for slot in filled})
        if sr is not None and sr.timelag is None and biol.n.labels("quant")[0] == 0:
            mse = mse.replace(srs={**mse.srs, stock: sr.replace(timelag=1)})

        def idle(metier: Any) -> Any:
            if "n" not in filled or stock not in metier.catches:
                return metier
            catch = metier.catches[stock]
            catch = catch.replace(landings_n=catch.landings_n.fillna(0.0))
            return metier.replace(catches={**metier.catches, stock: catch})

        fleets = {
            name: fleet.replace(metiers={m: idle(metier) for m, metier in fleet.metiers.items()})
            for name, fleet in mse.fleets.items()
        }
        return mse.replace(biols={**mse.biols, stock: changed}, fleets=fleets)

    def check(self, scope: Scope) -> Iterator[str]:
        """What the stock, its recruitment and its fleets lack for these dynamics."""
        from flpy.models.grym.layout import Gear, schedule_of
        from flpy.models.grym.setup import noise_problems

        mse, biol, name = scope.mse, scope.biol, scope.name
        if mse._population(name) != self or mse._catch_model(name) != self:
            yield "it is both the population and the catch model; name it in populations alone"
            return
        if not 0 < self.f_max < np.inf or not 0 <= self.recruitment_depletion <= 1:
            yield "f_max must be above zero, and recruitment_depletion from 0 to 1"
        if "age" not in biol.n.dims or biol.n.shape[0] == 1 or biol.n.shape[2] > 1:
            yield "the stock needs two ages or more, and one unit"
            return
        schedule = schedule_of(biol)
        if schedule.steps < len(mse._seasons):
            yield f"its {schedule.steps} steps are fewer than the seasons"
        yield from _BARANOV.check(scope)
        if (sr := mse.srs.get(name)) is not None:
            yield from noise_problems(biol, sr.noise)
            if self.recruitment_depletion and sr._lag(0, biol.n.labels("age")[0])[0] < 1:
                yield "recruitment_depletion needs a timelag of 1 or more"
        for label, fleet in mse.fleets.items():
            for metier, catch in ((m, c) for m, s, c in fleet._catches() if s == name):
                where = f"fleet {label!r}, metier {metier!r}"
                gear = Gear.of(label, fleet, metier, name)
                yield from (f"{where}: {problem}" for problem in gear.problems(schedule))
                if not bool(np.isnan(catch.catch_q._compact).all()):
                    yield from scope.gaps(f"{where}: catch_q", catch.catch_q, by_age=True)
