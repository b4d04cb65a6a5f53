"""Observing a stock, with or without error."""

from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
import xarray as xr

from flpy.classes.plain import perfect
from flpy.classes.plain.truth import Truth
from flpy.models.mse import ageing
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import Error, Setting, choice, error
from flpy.numerics import baranov
from flpy.numerics.arrays import Array, ratio, weighed
from flpy.numerics.population import F_MAX


def _reportable(truth: Truth, overshoot: Setting | None) -> Array:
    """The most that is reported as caught."""
    if overshoot is None:
        return np.full((1, 1), np.inf)
    with np.errstate(invalid="ignore"):  # No limit times a TAC of zero is still no limit.
        return np.fmin(truth.error(overshoot, "overshoot") * truth.tac, np.inf)


@attrs.frozen(kw_only=True)
class PerfectObservation:
    """The true stock, by year: numbers at the start, and catches summed over the seasons.

    The weights of the catch are means by numbers, so the totals are the true ones. With
    `first_season`, they are those of the first season and unit, as in FLBEIA.
    """

    first_season: bool = False

    def observe(self, truth: Truth) -> dict[str, Array]:
        """Every slot of an FLStock."""
        return perfect.observe(truth, self.first_season)


@attrs.frozen(kw_only=True)
class AgeObservation:
    """Catches and biology at age, with errors; and with `population`, the stock's numbers too.

    Each error multiplies the true values. It is a number, a quant by age, year and iteration, or
    noise such as ``Lognormal(cv=0.2)``.

    Parameters
    ----------
    ageing_error
        The chance that each true age (row) is read as each age (column).
    stock_wt_error
        Without `population`, stock weights are observed only if this is given.
    overshoot
        No more than this multiple of the TAC is reported as caught.
    f_from
        F follows from the observed numbers and "catch", or from the decline of the "numbers",
        which then follow from F and the catch.
    """

    population: bool = True
    ageing_error: xr.DataArray | None = attrs.field(default=None, converter=ageing.as_matrix)
    numbers_error: Error = error(by_age=True)
    landings_error: Error = error(by_age=True)
    discards_error: Error = error(by_age=True)
    stock_wt_error: Error | None = error(None, by_age=True)
    landings_wt_error: Error = error(by_age=True)
    discards_wt_error: Error = error(by_age=True)
    m_error: Error = error(by_age=True)
    maturity_error: Error = error(by_age=True)
    overshoot: Setting | None = error(None)
    f_from: Literal["catch", "numbers"] = choice("catch", "numbers")

    def _error(self, truth: Truth, name: str) -> Array:
        setting = getattr(self, f"{name}_error")
        return truth.error(1.0 if setting is None else setting, name, by_age=True)

    def _sampled(self, truth: Truth, kind: str) -> tuple[Array, Array]:
        """Numbers and weights: a sample of ages, raised to the true total weight."""
        numbers, weight = truth.numbers(kind), truth.mean_weight(kind, "evenly")
        seen_weight = weight * self._error(truth, f"{kind}_wt")
        sample = ageing.misread(numbers, self.ageing_error, truth, truth.stock.ages)
        raising = ratio(weighed(numbers, weight).sum(1), weighed(sample, seen_weight).sum(1))
        return sample * raising[:, None] * self._error(truth, kind), seen_weight

    def _numbers(self, truth: Truth) -> Array:
        read = ageing.misread(truth.n, self.ageing_error, truth, truth.stock.ages)
        return read * self._error(truth, "numbers")

    def observe(self, truth: Truth) -> dict[str, Array]:
        """The observed slots of an FLStock."""
        landed, landed_wt = self._sampled(truth, "landings")
        discarded, discarded_wt = self._sampled(truth, "discards")
        if self.overshoot is not None:
            catch = (weighed(landed, landed_wt) + weighed(discarded, discarded_wt)).sum(1)
            reported = np.minimum(ratio(_reportable(truth, self.overshoot), catch, 1.0), 1.0)
            landed, discarded = landed * reported[:, None], discarded * reported[:, None]
        slots = perfect.catch_slots(landed, landed_wt, discarded, discarded_wt)
        slots["m"] = m = truth.biology("m") * self._error(truth, "m")
        slots["mat"] = truth.biology("mat") * truth.biology("fec") * self._error(truth, "maturity")
        slots["m_spwn"] = slots["harvest_spwn"] = np.zeros((*m.shape[:2], 1))
        if self.population or self.stock_wt_error is not None:
            slots["stock_wt"] = truth.biology("wt") * self._error(truth, "stock_wt")
        if not self.population:
            return slots
        n, caught = self._numbers(truth), slots["catch_n"]
        after = truth.following() if self.f_from == "numbers" else None
        if after is None:
            f = baranov.solve_f(n, m, caught, F_MAX)
        else:
            f = perfect.mortality(n, self._numbers(after), m, caught)
            n = np.where(caught > 0, ratio(caught, baranov.catch(1.0, f, f + m), n), n)
        return slots | {"stock_n": n, "harvest": f, "stock": weighed(n, slots["stock_wt"]).sum(1)}

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the stock has ages, and every setting has a bearing."""
        if scope.biol.n.shape[0] == 1:
            yield "the stock has no ages; use BiomassObservation"
        yield from ageing.problems(self.ageing_error, scope)
        unused = not isinstance(self.numbers_error, int | float) or self.numbers_error != 1
        if not self.population and (unused or self.f_from != "catch"):
            yield "numbers_error and f_from have no bearing without population"


@attrs.frozen(kw_only=True)
class BiomassObservation:
    """Total landings and discards, with errors; and with `population`, the biomass too.

    `overshoot` is the multiple of the TAC above which landings go unreported.
    """

    population: bool = True
    biomass_error: Error = error()
    landings_error: Error = error()
    discards_error: Error = error()
    overshoot: Setting | None = error(None)

    def observe(self, truth: Truth) -> dict[str, Array]:
        """The observed totals of an FLStock."""
        landings = truth.weight("landings") * truth.error(self.landings_error, "landings")
        landings = np.minimum(landings, _reportable(truth, self.overshoot))
        discards = truth.weight("discards") * truth.error(self.discards_error, "discards")
        slots = {"landings": landings, "discards": discards, "catch": landings + discards}
        if not self.population:
            return slots
        biomass = truth.at_season(0)[1].sum(1) * truth.error(self.biomass_error, "biomass")
        return slots | {"stock": biomass, "harvest": ratio(slots["catch"], biomass)[:, None]}

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether every setting has a bearing."""
        unused = not isinstance(self.biomass_error, int | float) or self.biomass_error != 1
        if unused and not self.population:
            yield "biomass_error has no bearing without population"
