"""Yield assessments: project a stock at constant levels of harvest, and solve the rules."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from flpy.classes.biol import FLBiol
from flpy.classes.draws import Uniform, floats
from flpy.classes.fleet import FLFleetExt
from flpy.classes.provenance import Provenance, describe
from flpy.classes.quant import FLQuant
from flpy.classes.slots import by_name
from flpy.classes.sr import FLSR
from flpy.classes.srsim import FLSRsim
from flpy.classes.tree import children, map_quants
from flpy.errors import FlpyError, ModelError, listing, raise_all
from flpy.models.execution import choose_outputs, count_iterations
from flpy.models.grym import rules as decision
from flpy.models.grym.fleets import catch_weight, first_projected, fleets_of
from flpy.models.grym.result import GrymResult
from flpy.models.grym.rules import Rules
from flpy.models.grym.setup import Setup, Survey, frame_problems, setup_problems
from flpy.storage.atomic import PathLike, writable_path

OUTPUTS = ("ssb", "ssn", "rec", "catch", "f", "biols", "fleets")
_USUAL = ("rec", "catch", "f")
_USUAL_RUNS = 1001
_MOST_LEVELS = 200


def _has_draws(node: Any) -> bool:
    return isinstance(node, Uniform) or any(map(_has_draws, children(node).values()))


def prepare(
    biol: FLBiol,
    fleets: Any,
    sr: FLSRsim | None,
    *,
    levels: Sequence[float] | None,
    solve: bool,
    rules: Rules,
    survey: Survey | None,
    start: int | None,
    shares: Mapping[str, float] | None,
    predators: Mapping[str, Any] | None,
    keep: Any,
    **settings: Any,
) -> Setup:
    """Check the arguments of `assess`, and raise one error that lists every problem."""
    fleets = {fleets.name or "fleet": fleets} if isinstance(fleets, FLFleetExt) else by_name(fleets)
    kinds = [("the stock", biol, FLBiol), ("rules", rules, Rules)]
    kinds += [
        ("sr", sr or FLSRsim(params={"a": 1}), FLSRsim),
        ("survey", survey or Survey(), Survey),
    ]
    kinds += [(f"fleet {name!r}", fleet, FLFleetExt) for name, fleet in fleets.items()]
    wrong = [f"{n} must be of class {k.__name__}" for n, x, k in kinds if not isinstance(x, k)]
    numeric = {name: settings[name] for name in ("f_max", "recruitment_depletion")}
    numeric |= {"levels": 0 if levels is None else levels, "shares": [*(shares or {}).values()]}
    wrong += [
        f"{n} must be numeric" for n, x in numeric.items() if np.array(x).dtype.kind not in "iuf"
    ]
    if not isinstance(start, int | np.integer | None):
        wrong.append(f"start must be a year; got {start!r}")
    raise_all(ModelError, "cannot assess", wrong or frame_problems(biol))
    problems: list[str] = []
    if levels is None and not solve:
        problems.append("give levels, or let the rules be solved")
    if levels is not None:
        values = np.ravel(np.asarray(levels, float))
        if not 0 < len(set(values)) == len(values) <= _MOST_LEVELS:
            problems.append(f"give from 1 to {_MOST_LEVELS} levels, all different")
        if not ((values >= 0) & (values < np.inf)).all():
            problems.append(f"levels must be finite, and zero or more; got {listing(values)}")
    try:
        choose_outputs(keep, OUTPUTS)
    except FlpyError as error:
        problems.append(str(error))
    found = fleets_of(biol, fleets, shares, predators or {}, problems)
    first, survey = int(biol.n.axes["year"][0]), survey or Survey()
    begins = first_projected(found) if start is None else int(start) - first
    last = biol.n.shape[1] - 1
    setup = Setup(
        biol=biol,
        fleets=found,
        sr=sr,
        survey=survey,
        start=begins,
        watch=min(max(begins, 0), last) if rules.from_year is None else rules.from_year - first,
        numbers_given=survey.numbers is not None or not bool(np.isnan(biol.n.data[:, 0]).any()),
        catch_weight=catch_weight(found),
        **settings,
    )
    raise_all(ModelError, "cannot assess", [*problems, *setup_problems(setup)])
    return setup


def assess(
    biol: FLBiol,
    fleets: FLFleetExt | Iterable[FLFleetExt] | Mapping[str, FLFleetExt],
    sr: FLSRsim | FLSR | None = None,
    *,
    constant: Literal["gamma", "catch", "f"],
    levels: Sequence[float] | None = None,
    rules: Rules | None = None,
    solve: bool = True,
    survey: Survey | None = None,
    start: int | None = None,
    shares: Mapping[str, float] | None = None,
    predators: Mapping[str, float | FLQuant] | None = None,
    f_max: float = 2.5,
    recruitment_depletion: float = 0.0,
    plus_years: int = 100,
    samples: int = 1001,
    iters: int | None = None,
    seed: int = 0,
    chunk: int | None = None,
    out: PathLike | None = None,
    keep: str | Iterable[str] | None = None,
) -> GrymResult:
    """Project a stock at constant levels of harvest, and solve CCAMLR's decision rules.

    The runs cover the years of `biol`. The first year starts from the survey's numbers, or from
    those in `biol.n`, or else from a random unfished stock. The fleets' past catches follow,
    and then the projection. Recruits that `biol.n` gives for any year are taken as known.

    Parameters
    ----------
    biol, fleets, sr
        The stock, its fleets and its recruitment, with their schedules. Without `sr` no fish
        recruit, and the virgin spawning biomass is that of the first year.
    constant
        A level is a "catch", an "f", or "gamma": a catch as a share of the survey's biomass.
    levels
        The levels to project; by default, zero and the solved one.
    rules, solve
        The decision rules, and whether to find the levels that just meet them.
    survey
        The survey of the first year; by default, an exact one at its start.
    start
        The first year of the projection; by default, the one after the last past catch.
    shares
        Each fleet's share of the level; by default, equal ones.
    predators
        Fleets that take this consumption every year after the first, whatever the level.
    f_max
        The most that any fleet's F may be.
    recruitment_depletion
        The stock status below which recruitment falls in proportion to it.
    plus_years, samples
        The older cohorts in an unfished plus group, and the number of unfished stocks whose
        median is a run's virgin spawning biomass.
    iters
        The number of runs; by default the inputs' iterations, or 1,001 if anything is random.
    seed, chunk, out
        The random numbers, the runs in a block, and a NetCDF file to stream the result to.
    keep
        The outputs besides "ssb": by default "rec", "catch" and "f"; also "ssn", and "biols"
        and "fleets" at age.
    """
    from flpy.models.grym.passes import Passes
    from flpy.models.grym.stages import Task

    rules, sr = rules or Rules(), sr.to_srsim() if isinstance(sr, FLSR) else sr
    plain = {
        "constant": constant,
        "f_max": f_max,
        "recruitment_depletion": recruitment_depletion,
        "plus_years": plus_years,
        "samples": samples,
    }
    keep = keep if keep is None or isinstance(keep, str) else tuple(keep)
    setup = prepare(
        biol, fleets, sr, levels=levels, rules=rules, survey=survey, start=start, shares=shares,
        predators=predators, keep=keep, solve=solve, **plain,
    )  # fmt: skip
    if out is not None:
        writable_path(out)
    count = count_iterations(setup, iters)
    random = setup.survey.cv or getattr(sr, "noise", None) or _has_draws(setup)
    count = _USUAL_RUNS if iters is None and count == 1 and random else count
    setup = map_quants(setup, lambda q: q.isel(iter=slice(count)) if q.iters > count else q)
    wanted = tuple(sorted(choose_outputs(_USUAL if keep is None else keep, OUTPUTS)))
    tabulated = () if levels is None else floats(levels)
    passes = Passes(Task(setup=setup, levels=tabulated, keep=wanted), count, seed, chunk, out)
    passes.check_fit()
    reference = passes.unfished(rules.relative_to == "unfished")
    limits = decision.solve(rules, passes.critical, reference, passes.scale) if solve else {}
    if levels is None:
        solved = limits["both"].level if limits else 0.0
        tabulated = (0.0, solved) if 0 < solved < math.inf else (0.0,)
    first = int(biol.n.axes["year"][0])
    settings = {name: np.asarray(value).item() for name, value in plain.items()}
    settings |= {"iters": count, "start": first + setup.start, "survey": setup.survey}
    settings |= {"stock": biol.schedule, "noise": getattr(sr, "noise", None)}
    settings |= {"shares": {name: float(fleet.share) for name, fleet in setup.fleets.items()}}
    return passes.project(
        tabulated,
        rules=rules.replace(from_year=first + setup.watch),
        limits=limits,
        reference=float(np.median(reference)),
        provenance=Provenance(seed=seed, settings=describe(settings)),
    )
