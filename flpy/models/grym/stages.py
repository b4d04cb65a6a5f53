"""The three passes over an assessment's runs, each a function for the executor."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes.quant import FLQuant
from flpy.models.grym.block import Block
from flpy.models.grym.setup import Setup
from flpy.numerics.arrays import Array
from flpy.numerics.grym.runs import CAPPED, UNSOLVED, Path, Search, run
from flpy.numerics.grym.year import caught
from flpy.numerics.streams import Streams


@attrs.frozen(kw_only=True, eq=False)
class Task:
    """A setup, what the first pass found for each run, and what is wanted of a later pass."""

    setup: Setup
    virgin: Mapping[str, FLQuant]
    levels: tuple[float, ...] = ()
    keep: tuple[str, ...] = ()
    #: For each rule: whether it watches the lowest SSB, the threshold (of status if so, else of
    #: the last SSB), and the levels between which to look.
    searches: tuple[tuple[bool, float, float, float], ...] = ()
    widen: bool = False

    def block(self, streams: Streams) -> Block:
        virgin = {name: quant._compact.ravel() for name, quant in self.virgin.items()}
        return Block(self.setup, streams, virgin)


def unfished(setup: Setup, streams: Streams) -> dict[str, Array]:
    """The first pass: what does not depend on fishing."""
    return Block(setup, streams, {}).unfished()


def critical(task: Task, streams: Streams) -> dict[str, Array]:
    """The second pass: the level at which each run meets each rule's threshold."""
    lowest = np.array([search[0] for search in task.searches])
    table = np.array([search[1:] for search in task.searches], float)
    found = []
    for _, years, plan in task.block(streams).batches(False):
        threshold = table[:, 0] * np.where(lowest, plan.ssb0[:, None], 1.0)
        search = Search(threshold, lowest, table[:, 1:].copy(), task.widen)
        found.append(run(years, plan, np.empty(0), search)[1])
    return {"found": np.concatenate(found).T}


def _catch_at_age(block: Block, rows: slice, path: Path) -> dict[str, Array]:
    """Numbers and weight caught [iter, level, year, fleet, age]."""
    shape = (*path.f.shape, path.numbers.shape[-1])
    numbers, weight = np.empty(shape), np.empty(shape)
    for regime, first in enumerate(block.regimes[0]):
        stock = block.stock(block.nodes, first, rows)
        arrays = block.patterns(stock), stock.survival, stock.weight, stock.quadrature
        for level, year in np.argwhere(np.tile(block.regimes[1] == regime, (shape[1], 1))):
            per_fish = caught(*arrays, 1 / stock.schedule.steps, path.f[:, level, year])
            numbers[:, level, year] = per_fish[0] * path.numbers[:, level, year, None]
            weight[:, level, year] = per_fish[1] * path.numbers[:, level, year, None]
    return {"catch_n": numbers, "catch_mass": weight}


def _biology(block: Block) -> dict[str, Array]:
    """Natural mortality, and weight and maturity at the start of each year: [age, year, iter]."""
    stocks = [block.stock([0], year) for year in block.regimes[0]]
    found = {}
    for name in ("annual_m", "weight", "maturity"):
        values = np.broadcast_arrays(*(s.at_age(getattr(s, name))[..., 0].T for s in stocks))
        found[name] = np.stack(values, 1)[:, block.regimes[1]]
    return found


def project(task: Task, streams: Streams) -> dict[str, Array]:
    """The last pass: every run's path at each level. Arrays are [..., level, year, iter]."""
    block, keep = task.block(streams), set(task.keep)
    at_age = bool(keep & {"biols", "fleets"})
    whole: dict[str, Array] = {}
    for rows, years, plan in block.batches("ssn" in keep, small="fleets" in keep):
        path, _ = run(years, plan, np.array(task.levels), at_age=at_age)
        parts: dict[str, Any] = {
            "ssb": path.measures[..., 0],
            "capped": (path.outcome == CAPPED).sum(2, keepdims=True, dtype=float),
            "unsolved": (path.outcome[..., 0] == UNSOLVED).sum(2, keepdims=True, dtype=float),
        }
        optional = {
            "ssn": path.measures[..., -1],
            "rec": path.numbers[..., 0],
            "f": path.f,
            "catch": path.catch,
            "biols": path.numbers,
        }
        wanted = keep | ({"f"} if "fleets" in keep else set())
        parts |= {name: values for name, values in optional.items() if name in wanted}
        if "fleets" in keep:
            parts |= _catch_at_age(block, rows, path)
        for name, values in parts.items():
            turned = values.transpose(*range(3, values.ndim), 1, 2, 0)
            if name not in whole:
                whole[name] = np.empty((*turned.shape[:-1], len(streams)))
            whole[name][..., rows] = turned
    if "biols" in keep:
        whole |= _biology(block)
    parameters = block.runs.drawn | {"survey": block.start[2], "ssb0": block.virgin["ssb0"]}
    noise: Any = getattr(task.setup.sr, "noise", None)
    if block.estimate is not None:
        parameters |= {"m": block.estimate.m, "unfitted": block.estimate.failed}
        if noise.distribution != "gym":
            parameters["recruitment/cv"] = block.estimate.spread
    elif block.recruits is not None and hasattr(noise, "rho"):
        parameters["recruitment/cv"] = np.sqrt(np.expm1(block.recruits.lognormal()[1] ** 2))
    own = f"{task.setup.biol.name}/"
    return whole | {f"run:{name.removeprefix(own)}": v for name, v in parameters.items()}


def last_ssb(task: Task, streams: Streams) -> dict[str, Array]:
    """Spawning biomass in the last year, at the first level."""
    return {"ssb": project(task, streams)["ssb"][0, -1].copy()}
