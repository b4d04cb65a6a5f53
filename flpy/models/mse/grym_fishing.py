"""One season's fishing of a stock with a schedule. Arrays by node have iterations first."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flpy.classes.plain.stock import Key
from flpy.models.mse.grym_stock import GrymStock
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.grym.by_age import Sums
from flpy.numerics.grym.quadrature import integrate
from flpy.numerics.roots import solve_increasing


def _rows(parts: list[Array], shape: tuple[int, int]) -> Array:
    """Join arrays [iter, age, node] as [iter, age, part, node]."""
    joined = np.empty((max(map(len, parts), default=1), shape[0], len(parts), shape[1]))
    for place, part in enumerate(parts):
        joined[:, :, place] = part
    return joined


class _Table:
    """A season's schedules, which serve every year in which they are the same."""

    def __init__(self, own: GrymStock, m: Array, weight: Array, catch_wt: list[Array]) -> None:
        year, season = own.state.now
        nodes, (first, last) = own.seasons()[season], own.edges[season : season + 2]
        stock, shape = own.year(year, nodes), (len(own.arrays.ages), len(nodes))
        lost = stock.elapsed - stock.elapsed[..., :1]
        survival = np.exp(
            -m[..., None] * ratio(lost, lost[..., -1:], (nodes - first) / (last - first))
        )
        weight = weight[..., None] if own.schedule.weight is None else stock.weight
        quadrature = np.where((nodes == first) | (nodes == last), 0.5, 1.0)
        patterns = []
        for gear in own.gears.values():
            effort = stock.effort(gear)
            # The half step by which a fishing period reaches into a season does not open it.
            opened = ((effort[..., 1:] > 0) & (effort[..., :-1] > 0)).any(-1, keepdims=True)
            opened |= (effort[..., 1:-1] > 0).any(-1, keepdims=True) | (len(own.edges) == 2)
            scale = ratio(opened, (effort * quadrature).sum(-1, keepdims=True))
            patterns.append(effort * scale * stock.selectivity(gear))
        pattern = _rows(patterns or [np.zeros((1, 1, 1))], shape)
        self.phi = np.ascontiguousarray(integrate(pattern.T, 1.0, cumulative=True).T)
        caught = [each * (survival * quadrature) for each in patterns]
        self.open = self.phi[..., -1].max(1) > 0
        self.numbers = [Sums(_rows([each], shape), self.phi) for each in caught]
        weights = [each[..., None] for each in catch_wt] or [weight] * len(caught)
        self.weights = [
            Sums(_rows([each * wt], shape), self.phi)
            for each, wt in zip(caught, weights, strict=True)
        ]
        counted = survival * ((nodes > first) | (season == 0))
        self.measures = {
            label: Sums(_rows([own.weights(label, stock, weight) * counted], shape), self.phi)
            for label in own.periods
        }


def _distinct(values: Array) -> Array:
    """An array [age, unit, iter] as [iter, age], with one row if the iterations share it."""
    rows = values[:, 0].T
    return np.ascontiguousarray(rows[:1] if (rows == rows[:1]).all() else rows)


class GrymFishing:
    """All metiers share one total mortality, which varies from step to step."""

    coupled = True

    def __init__(self, own: GrymStock, f_max: float) -> None:
        state, arrays = own.state, own.arrays
        self.own, self.f_max, self.now = own, f_max, state.now
        self.keys = list(arrays.catches)
        self.n = np.broadcast_to(arrays.n[self.now][:, 0].T, (state.frame.width, len(arrays.ages)))
        m, weight = _distinct(arrays.m[self.now]), _distinct(arrays.wt[self.now])
        kind = own.block.regimes[1][self.now[0] - arrays.first_year]
        curves = [gear.curve_in(state.year)[1] for gear in own.gears.values()]
        unscheduled = arrays.catches.values() if own.schedule.weight is None else ()
        catch_wt = [_distinct(catch.mean_weight(self.now)) for catch in unscheduled]
        key = kind, curves, [each.tobytes() for each in (m, weight, *catch_wt)]
        if own.tables.get(self.now[1], [None])[0] != key:
            own.tables[self.now[1]] = key, _Table(own, m, weight, catch_wt)
        self.table: _Table = own.tables[self.now[1]][1]
        self._last: dict[Any, Array] = {}
        #: Each metier's effort at `f_max`, where its fleet's quota is out of reach.
        self._short: dict[Key, Array] = {}

    def _f(self, efforts: Mapping[Key, Array]) -> Array:
        """F at full selection [..., iter, age, metier]."""
        lead = np.broadcast_shapes((len(self.n),), *(np.shape(each) for each in efforts.values()))
        f = np.zeros((*lead, self.n.shape[1], max(len(self.keys), 1)))
        for key, effort in efforts.items():
            q = self.own.arrays.catches[key].q[self.now][:, 0].T
            f[..., self.keys.index(key)] = q * np.asarray(effort)[..., None]
        return f

    def _caught(self, sums: list[Sums], f: Array, key: Key) -> Array:
        place = self.keys.index(key)
        found = sums[place](f)[..., 0, 0] * f[..., place] * self.n
        return np.ascontiguousarray(found.swapaxes(-1, -2))[..., None, :]

    def catch(self, efforts: Mapping[Key, Array]) -> dict[Key, Array]:
        """Catch weight [..., age, unit, iter] for these metiers' efforts [..., iter]."""
        f = self._f(efforts)
        return {key: self._caught(self.table.weights, f, key) for key in efforts}

    def effort_for(
        self, shares: Mapping[Key, Array], others: Mapping[Key, Array], quota: Array, landed: bool
    ) -> tuple[Array, Array]:
        """The effort that takes the quota, or else the one that reaches `f_max`."""
        background, direction = self._f(others), self._f(shares) * self.table.open[:, None]
        counted = {}
        for key in shares:
            kept = self.own.arrays.catches[key].retention[self.now][:, 0].T if landed else 1.0
            counted[self.keys.index(key)] = self.n * kept * direction[..., self.keys.index(key)]

        def rate(effort: Array) -> tuple[Array, Array]:
            f = background + effort[:, None, None] * direction
            value, slope = np.zeros(len(f)), np.zeros(len(f))
            for place, weight in counted.items():
                sums = self.table.weights[place](f, slopes=True)[:, :, 0]
                value += (weight * sums[..., 0]).sum(1)
                slope += (weight * (sums[..., 1:] * direction).sum(-1)).sum(1)
            return value, slope

        def taken(effort: Array) -> tuple[Array, Array]:
            value, slope = rate(effort)
            return effort * value, value + effort * slope

        quota, asked = np.broadcast_to(quota, len(self.n)), (*shares, landed)
        if asked not in self._last:
            self._last[asked] = ratio(quota, rate(np.zeros(len(self.n)))[0], np.inf)
        most = ratio(self.f_max, direction.sum(-1).max(-1))
        effort, reached = solve_increasing(taken, quota, self._last[asked], most, 1e-12)
        self._last[asked] = np.where(effort > 0, effort, self._last[asked])
        self._short |= {k: np.where(reached, np.inf, most * s) for k, s in shares.items()}
        return effort, reached

    def settle(self, efforts: Mapping[Key, Array]) -> dict[Key, Array]:
        """Fish at these efforts: set the weights of the fish caught, the survivors and the SSB."""
        own, arrays, f = self.own, self.own.arrays, self._f(efforts)
        weights, own.planned = self.catch(efforts), np.zeros(1)
        for key, weight in weights.items():
            limit = self._short.get(key, np.full(1, np.inf))
            own.state.flag(
                "catch_capped", own.name, (limit > 0) & (efforts[key] >= limit * 0.999999)
            )
            numbers = self._caught(self.table.numbers, f, key)
            own.planned = own.planned + numbers
            for slot in ("landings_wt", "discards_wt"):
                mean = np.where(weight > 0, ratio(weight, numbers), arrays.wt[self.now])
                arrays.catches[key].own(slot)[self.now] = mean
        own.f[self.now] = fished = (f * self.table.phi[..., -1]).sum(-1).T[:, None]
        own.survivors = arrays.n[self.now] * np.exp(-arrays.m[self.now] - fished)
        measures = self.table.measures.items()
        own.record(
            {
                label: np.ascontiguousarray((sums(f)[..., 0, 0] * self.n).T)
                for label, sums in measures
            }
        )
        return weights
