"""Small illustrative stocks, and a projection of them that shares no code with flpy."""

import attrs
import numpy as np

from flpy import FLBiol, FLQuant, FLSRsim
from flpy.models.rebuilding import Fishery, Problem, Steps, Stock

FIRST = 2020
BYCATCH = np.array([[1.0, 0.3], [0.15, 1.0]])


@attrs.frozen
class Fish:
    """A stock as plain numbers. Recruits come a year after spawning."""

    n: tuple
    wt: tuple
    mat: tuple
    sel: tuple
    m: float
    curve: tuple
    plusgroup: bool = True

    def by_age(self, values, **more):
        return FLQuant(values, age=range(1, len(self.n) + 1), **more)

    def recruits(self, ssb):
        kind, a, b = self.curve
        if kind == "steps":
            return sum(
                r * (ssb >= lo) * (ssb < hi)
                for r, lo, hi in zip(b, [0, *a], [*a, np.inf], strict=True)
            )
        return a * ssb / (b + ssb) if kind == "bevholt" else a * ssb * np.exp(-b * ssb)

    def recruitment(self, **more):
        kind, a, b = self.curve
        if kind == "steps":
            return Steps(thresholds=a, levels=b, **more)
        return FLSRsim(model=kind, params={"a": a, "b": b}, **more)

    def biol(self, **slots):
        given = {
            "n": self.by_age(self.n, year=[FIRST], units="1000"),
            "wt": self.by_age(self.wt, units="kg"),
            "mat": self.by_age(self.mat),
            "m": self.m,
            "plusgroup": len(self.n) if self.plusgroup else None,
        }
        return FLBiol(**given | slots)

    def stock(self, **settings):
        given = {
            "population": self.biol(),
            "recruitment": self.recruitment(),
            "selectivity": self.by_age(self.sel),
        }
        return Stock(**given | settings)

    def project(self, total_f, multipliers=None, sel=None):
        """SSB and biomass [year + 1, ...] and catch at age [year, age, ...] under F [year, ...]."""
        n = [x + 0 * total_f[0] for x in self.n]
        ssb, biomass, catch = [], [], []
        for year in range(len(total_f) + 1):
            ssb.append(sum(x * w * p for x, w, p in zip(n, self.wt, self.mat, strict=True)))
            biomass.append(sum(x * w for x, w in zip(n, self.wt, strict=True)))
            if year == len(total_f):
                break
            f = [total_f[year] * s for s in sel or self.sel]
            left = [x * np.exp(-r - self.m) for x, r in zip(n, f, strict=True)]
            parts = zip(n, left, f, self.wt, strict=True)
            catch.append([(x - y) * r / (r + self.m) * w for x, y, r, w in parts])
            young = self.recruits(ssb[-1]) * (1 if multipliers is None else multipliers[year + 1])
            n = [young, *left[:-1]]
            n[-1] = n[-1] + left[-1] * self.plusgroup
        return np.array(ssb), np.array(biomass), np.array(catch)


COD = Fish(
    n=(900, 500, 250, 100, 60),
    wt=(0.3, 1.0, 2.2, 3.6, 5.5),
    mat=(0, 0.3, 0.8, 1, 1),
    sel=(0.1, 0.5, 1, 1, 1),
    m=0.2,
    curve=("bevholt", 1500.0, 800.0),
)
HAKE = Fish(
    n=(2500, 1200, 500, 200),
    wt=(0.2, 0.5, 0.9, 1.4),
    mat=(0, 0.5, 1, 1),
    sel=(0.2, 0.8, 1, 0.9),
    m=0.3,
    curve=("ricker", 4.0, 4e-4),
    plusgroup=False,
)


def pair(cod=(), hake=(), years=6, fish=(COD, HAKE), trawl=(), nets=(), **settings):
    """Cod and hake, caught by a fishery each; `cod` and the like change one part's settings."""
    stocks = {
        "cod": fish[0].stock(**{"target": 5000.0, **dict(cod)}),
        "hake": fish[1].stock(**{"target": 1800.0, **dict(hake)}),
    }
    fisheries = {
        name: Fishery(**{"bycatch": dict(zip(stocks, row, strict=True)), "max_f": 1.0, **dict(own)})
        for name, row, own in zip(["trawl", "nets"], BYCATCH, [trawl, nets], strict=True)
    }
    given = {"stocks": stocks, "fisheries": fisheries, "years": range(FIRST, FIRST + years)}
    return Problem(**given | {"starts": 1} | settings)


def table(quant):
    """[first axis, year] of a quant with one iteration."""
    return quant.values.reshape(quant.shape[:2])


def replay(plan, fish=(COD, HAKE)):
    """Each stock's SSB, biomass and catch by year under a plan of `pair`."""
    total_f = BYCATCH.T @ table(plan.f)
    courses = [each.project(f) for each, f in zip(fish, total_f, strict=True)]
    ssb, biomass, catch = zip(*courses, strict=True)
    return np.array(ssb), np.array(biomass), np.array([c.sum(1) for c in catch])


def grid_search(score, years=6, fish=(COD, HAKE), points=201, zooms=3):
    """The best constant Fs of `pair`, and their score, on a dense grid that zooms in.

    `score(f, ssb, biomass, catch)` gets the directed Fs and each stock's projection.
    """
    low, high = np.zeros(2), np.ones(2)
    best = None, -np.inf
    for _ in range(zooms):
        f = np.array(np.meshgrid(*np.linspace(low, high, points).T)).reshape(2, -1)
        total_f = BYCATCH.T @ f
        courses = [x.project(np.tile(t, (years, 1))) for x, t in zip(fish, total_f, strict=True)]
        scores = score(f, *zip(*courses, strict=True))
        best = max(best, (f[:, scores.argmax()], scores.max()), key=lambda found: found[1])
        reach = (high - low) * 10 / points
        low, high = np.maximum(best[0] - reach, 0), np.minimum(best[0] + reach, 1)
    return best


def landed(catch):
    return sum(each.sum((0, 1)) for each in catch)


def where_met(ssb, value, targets=(5000, 1800)):
    return np.where((ssb[0][-1] >= targets[0]) & (ssb[1][-1] >= targets[1]), value, -np.inf)
