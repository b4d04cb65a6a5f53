"""Projecting a chosen plan: the functions that the executor runs on each block."""

import attrs
import numpy as np

from flpy.models.rebuilding.layout import Grid, lay_out
from flpy.models.rebuilding.model import Model
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.rebuilding.objective import Goal, Outcome, Probe
from flpy.numerics.streams import Streams

SERIES = ("ssb", "biomass", "recruitment", "catch", "landings", "revenue")
OUTPUTS = (*SERIES, "stocks")


@attrs.frozen(eq=False, kw_only=True)
class Run:
    """A model under the directed F [year, line].

    `probes` read each stock's target, then each one's final SSB, then its final biomass.
    """

    model: Model
    goal: Goal
    directed: Array
    probes: tuple[Probe, ...]
    random: bool
    keep: tuple[str, ...] = ()

    def project(self, streams: Streams) -> tuple[Grid, Outcome]:
        grid = Grid(self.model)
        system = lay_out(grid, streams if self.random else None)
        return grid, Outcome(system, self.goal, self.directed, self.probes)


def _catch(grid: Grid, outcome: Outcome) -> Array:
    return outcome.landings + outcome.yearly(grid.lines("discarded"))


def totals(run: Run, streams: Streams) -> dict[str, Array]:
    """`summed`, for one block."""
    return summed(*run.project(streams))


def summed(grid: Grid, outcome: Outcome) -> dict[str, Array]:
    """[..., iter]: the levels reached, and sums over each stock's horizon."""
    sums = {
        "catch": _catch(grid, outcome),
        "landings": outcome.landings,
        "revenue": outcome.revenue,
    }
    return {
        "levels": outcome.each,
        "objective": outcome.values,
        **{name: (outcome.goal.counted * values).sum(0) for name, values in sums.items()},
    }


def _stock_slots(grid: Grid, outcome: Outcome) -> dict[str, Array]:
    """[step, age, patch, iter]: the slots of the projected FLStocks."""
    system, path = outcome.system, outcome.path
    kept, discarded = (
        system.over_lines(outcome.directed, grid.lines(r)) for r in ("kept", "discarded")
    )
    landed = system.over_lines(outcome.directed, system.landed)
    dropped = np.where(kept < path.f * (1 - 1e-12), path.f - kept, 0.0)  # not rounding error
    return {
        "stock_n": path.numbers,
        "stock_wt": system.weight,
        "landings_n": kept * path.exposed,
        "landings_wt": ratio(landed, kept, system.weight),
        "discards_n": (path.f - kept) * path.exposed,
        "discards_wt": ratio(discarded, dropped, system.weight),
        "harvest": path.f,
        "m": path.z - path.f if grid.model.predation else system.m,
        "mat": system.maturity,
        "m_spwn": system.m_spwn,
        "harvest_spwn": system.f_spwn,
    }


def trajectories(run: Run, streams: Streams) -> dict[str, Array]:
    """The outputs that are kept: series as [stock, year, iter], and each stock's slots."""
    grid, outcome = run.project(streams)
    system, path, members = outcome.system, outcome.path, run.model.stocks.values()
    starts = np.arange(grid.years) * grid.seasons
    spawning = np.add.outer(starts, [member.recruitment.spawning_season for member in members])
    recruits = path.recruits.reshape(grid.years, grid.seasons, len(members), -1)
    shares = system.by_stock(system.entry, np.ones((1, 1, 1, 1))).reshape(*recruits.shape[:3], -1)
    given = system.by_stock(system.numbers[None], grid.first_ages())[0]
    entering = (recruits * shares).sum(1)
    entering[0] += given
    series = {
        "ssb": lambda: path.ssb[spawning, np.arange(len(members))],
        "biomass": lambda: system.by_stock(path.numbers, system.weight)[starts],
        "recruitment": lambda: entering,
        "catch": lambda: _catch(grid, outcome),
        "landings": lambda: outcome.landings,
        "revenue": lambda: outcome.revenue,
    }
    arrays = {name: make().swapaxes(0, 1) for name, make in series.items() if name in run.keep}
    if "stocks" in run.keep:
        for slot, values in _stock_slots(grid, outcome).items():
            for place, name in enumerate(run.model.stocks):
                arrays[f"{slot} {place}"] = grid.unpack(values, name)
    return arrays
