"""The three passes over an assessment's runs, each a function for the executor."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes.quant import FLQuant
from flpy.models.grym.block import Block
from flpy.models.grym.setup import Setup
from flpy.numerics.arrays import Array
from flpy.numerics.grym.by_age import Sums
from flpy.numerics.grym.quadrature import integrate
from flpy.numerics.grym.runs import CAPPED, UNSOLVED, Path, Plan, Search, run
from flpy.numerics.streams import Streams


@attrs.frozen(kw_only=True, eq=False)
class Task:
    """A setup, what the first pass found for each run, and what is wanted of a later pass."""

    setup: Setup
    virgin: Mapping[str, FLQuant] = attrs.field(factory=dict)
    levels: tuple[float, ...] = ()
    keep: tuple[str, ...] = ()
    #: For each rule: whether it watches the lowest SSB, the threshold (of status if so, else of
    #: the last SSB), and the levels between which to look.
    searches: tuple[tuple[bool, float, float, float], ...] = ()
    widen: bool = False

    def knowing(self, found: Mapping[str, Array]) -> "Task":
        """The same task with what the first pass found."""
        virgin = {name: FLQuant(x.reshape(1, 1, 1, 1, 1, -1) * 1.0) for name, x in found.items()}
        return attrs.evolve(self, virgin=virgin)

    def block(self, streams: Streams) -> Block:
        virgin = {name: quant._compact.ravel() for name, quant in self.virgin.items()}
        return Block(self.setup, streams, virgin)


def unfished(task: Task, streams: Streams) -> dict[str, Array]:
    """The first pass: what does not depend on fishing."""
    return task.block(streams).unfished()


def _search(task: Task, plan: Plan) -> Search | None:
    if not task.searches:
        return None
    table = np.array(task.searches, float)
    lowest = table[:, 0] > 0
    threshold = table[:, 1] * np.where(lowest, plan.ssb0[:, None], 1.0)
    return Search(threshold, lowest, table[:, 2:].copy(), task.widen)


def critical(task: Task, streams: Streams) -> dict[str, Array]:
    """The second pass: the level at which each run meets each rule's threshold."""
    batches = task.block(streams).batches(False)
    found = [run(years, plan, np.empty(0), _search(task, plan))[1] for _, years, plan in batches]
    return {"found": np.concatenate(found).T}


def _catch_at_age(block: Block, rows: slice, path: Path) -> dict[str, Array]:
    """Numbers and weight caught [iter, level, year, fleet, age]."""
    fleets, ages = path.f.shape[-1], path.numbers.shape[-1]
    caught = np.empty((*path.f.shape[:3], ages, 2 * fleets))
    for regime, first in enumerate(block.regimes[0]):
        stock, years = block.stock(block.nodes, first, rows), block.regimes[1] == regime
        pattern = block.patterns(stock).swapaxes(1, 2)
        numbers = pattern * (stock.survival * stock.quadrature)[:, :, None]
        both = np.broadcast_arrays(numbers, numbers * block.catch_weight(stock)[:, :, None])
        phi = integrate(pattern.T, 1 / stock.schedule.steps, cumulative=True).T
        f = np.moveaxis(path.f[:, :, years], 0, 2)[..., None, :].repeat(ages, -2)
        per_fish = Sums(np.concatenate(both, 2), phi)(f)[..., 0] * np.tile(f, 2)
        caught[:, :, years] = np.moveaxis(per_fish, 2, 0) * path.numbers[:, :, years, :, None]
    return dict(zip(("catch_n", "catch_mass"), np.split(caught.swapaxes(3, 4), 2, 3), strict=True))


def _biology(block: Block) -> dict[str, Array]:
    """Natural mortality, and weight and maturity at the start of each year: [age, year, iter]."""
    stocks = [block.stock([0], year) for year in block.regimes[0]]
    found = {}
    for name in ("annual_m", "weight", "maturity"):
        values = np.broadcast_arrays(*(s.at_age(getattr(s, name))[..., 0].T for s in stocks))
        found[name] = np.stack(values, 1)[:, block.regimes[1]]
    return found


def project(task: Task, streams: Streams) -> dict[str, Array]:
    """The last pass: every run's path at each level. Arrays are [..., level, year, iter].

    It can make the second pass's searches on the way.
    """
    block, keep = task.block(streams), set(task.keep)
    at_age = bool(keep & {"biols", "fleets"})
    whole: dict[str, Array] = {}
    found = []
    for rows, years, plan in block.batches("ssn" in keep, small="fleets" in keep):
        path, levels = run(years, plan, np.array(task.levels), _search(task, plan), at_age)
        found.append(levels)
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
    if task.searches:
        whole["found"] = np.concatenate(found).T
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


def from_scratch(task: Task, streams: Streams) -> dict[str, Array]:
    """The first pass and the last together."""
    return project(task.knowing(unfished(task, streams)), streams)


def last_ssb(task: Task, streams: Streams) -> dict[str, Array]:
    """Spawning biomass in the last year, at the first level."""
    return {"ssb": project(task, streams)["ssb"][0, -1].copy()}
