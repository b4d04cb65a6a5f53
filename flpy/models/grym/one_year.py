"""The toolbox's projection through one year, at a given F or to a given catch."""

from typing import Any, Self

import attrs
import numpy as np

from flpy.models.grym.arguments import Arguments
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.grym.quadrature import integrate, interval_mean
from flpy.numerics.grym.year import Year, anchored, biomass_factor


@attrs.frozen(kw_only=True, eq=False)
class ProjectedYear:
    """One year of a stock. Arrays end in an axis of iterations if any argument did.

    Attributes
    ----------
    f, catch : [fleet]
    numbers, biomass : [node, age]
    catch_at_age : [fleet, node, age]
        The weight caught up to each node.
    capped : [fleet]
        Whether the fleet reached `f_max` short of its catch.
    converged
        Whether the search for F ended within its bound.
    """

    f: Array
    catch: Array
    numbers: Array
    biomass: Array
    catch_at_age: Array
    capped: Array
    converged: Array

    def stock(
        self, nodes: Any, ogive: Any = 1.0, effort: Any = None, numbers: bool = False
    ) -> Array:
        """The total biomass (or `numbers`) on average over the `nodes`.

        With maturity as the `ogive` [node, age] this is the spawning stock, and with selectivity
        the exploitable stock. With selectivity and the `effort` [node] it is the vulnerable
        stock: each moment counts in proportion to its effort, and no effort gives zero.
        """
        given = Arguments("stock")
        amount = given.take("the year", self.numbers if numbers else self.biomass, "node", "age")
        share = given.take("ogive", ogive, "node", "age")
        weight = given.take("effort", 1.0 if effort is None else effort, "node")
        nodes = given.nodes("nodes", nodes)
        given.check()
        weight = given.full(weight, "node")
        mean = interval_mean((amount * share).sum(1) * weight, nodes)
        return given.give(ratio(mean, weight[nodes].mean(0)))

    def rescale(self, nodes: Any, numbers: Any = None, biomass: Any = None) -> Self:
        """The same year at the same F, with these `numbers` [age], total `biomass` or both.

        They hold on average over the `nodes`. With both, the numbers are only relative.
        """
        given = Arguments("rescale")
        old = given.take("the year", self.numbers, "node", "age")
        mass = given.take("the year", self.biomass, "node", "age")
        caught = given.take("the year", self.catch_at_age, "fleet", "node", "age")
        numbers = None if numbers is None else given.take("numbers", numbers, "age")
        biomass = None if biomass is None else given.take("biomass", biomass)
        nodes = given.nodes("nodes", nodes)
        given.check()
        factor: Any = 1.0 if numbers is None else ratio(anchored(old, numbers, nodes)[0], old[0])
        factor = factor * biomass_factor(mass * factor, biomass, nodes)
        return attrs.evolve(
            self,
            f=given.give(given.take("f", self.f, "fleet")),
            numbers=given.give(old * factor),
            biomass=given.give(mass * factor),
            catch=given.give((caught * factor)[:, -1].sum(1)),
            catch_at_age=given.give(caught * factor),
        )


def _year(
    given: Arguments,
    schedules: tuple[Any, Any, Any],
    numbers: Any,
    nodes: Any,
    biomass: Any,
    biomass_nodes: Any,
) -> Year:
    weight, natural, pattern = schedules
    if getattr(pattern, "ndim", None) == 2:
        pattern = pattern[None]
    weight = given.take("weight", weight, "node", "age")
    natural = given.take("natural_mortality", natural, "node", "age")
    pattern = given.take("fishing_pattern", pattern, "fleet", "node", "age")
    numbers = given.take("numbers", numbers, "age")
    biomass = None if biomass is None else given.take("reference_biomass", biomass)
    if given.sizes.get("node", 1) < 2:
        given.problems.append("a year needs two nodes or more: its start and its end")
    nodes = given.nodes("reference_nodes", nodes)
    if biomass_nodes is not None:
        biomass_nodes = given.nodes("biomass_nodes", biomass_nodes)
    given.check()
    year = Year(
        weight=given.full(weight, "node", "age"),
        natural=integrate(given.full(natural, "node", "age"), cumulative=True),
        pattern=given.full(pattern, "fleet", "node", "age").swapaxes(0, 1),
        numbers=numbers,
        nodes=nodes,
        biomass=biomass,
        biomass_nodes=nodes if biomass_nodes is None else biomass_nodes,
    )
    if biomass is not None:
        found = interval_mean(year.weight * numbers, year.biomass_nodes).sum(0)
        if ((found == 0) & (biomass > 0)).any():
            given.problems.append("a stock of no weight cannot be scaled to reference_biomass")
    given.check()
    return year


def _projection(
    given: Arguments, year: Year, f: Array, capped: Array, done: Array
) -> ProjectedYear:
    numbers = year.abundance(f)
    biomass = numbers * year.weight
    caught = integrate(f[:, None] * year.pattern * biomass[:, None], cumulative=True)
    return ProjectedYear(
        f=given.give(np.array(f)),
        catch=given.give(caught[-1].sum(1)),
        numbers=given.give(numbers),
        biomass=given.give(biomass),
        catch_at_age=given.give(caught.swapaxes(0, 1)),
        capped=given.give(capped),
        converged=given.give(done),
    )


def project(
    weight: Any,
    natural_mortality: Any,
    fishing_pattern: Any,
    f: Any,
    numbers: Any,
    reference_nodes: Any = (0,),
    reference_biomass: Any = None,
    *,
    biomass_nodes: Any = None,
) -> ProjectedYear:
    """Project one year at each fleet's `f` [fleet]. The rest is as for `project_catch`.

    >>> year = project(np.ones((13, 2)), 0.2, np.ones((1, 13, 2)), [0.3], [100.0, 50.0])
    >>> year.numbers[-1].round(2), year.catch.round(1)
    (array([60.65, 30.33]), array([35.4]))
    """
    given = Arguments("project")
    f = given.take("f", f, "fleet")
    schedules = weight, natural_mortality, fishing_pattern
    year = _year(given, schedules, numbers, reference_nodes, reference_biomass, biomass_nodes)
    f = given.full(f, "fleet")
    return _projection(given, year, f, np.zeros(f.shape, bool), np.ones(1, bool))


def project_catch(
    weight: Any,
    natural_mortality: Any,
    fishing_pattern: Any,
    catch: Any,
    numbers: Any,
    reference_nodes: Any = (0,),
    reference_biomass: Any = None,
    f_max: float = 2.5,
    *,
    biomass_nodes: Any = None,
) -> ProjectedYear:
    """Project one year, finding the F at which each fleet takes its catch.

    Nodes are equally spaced from the start of the year to its end, and counted from 0. Any array
    may have a last axis of iterations, and a lone number stands for an array of that value.

    Parameters
    ----------
    weight, natural_mortality : [node, age]
        Natural mortality is a rate per year.
    fishing_pattern : [fleet, node, age]
        Effort × selectivity.
    catch : [fleet]
        In weight.
    numbers : [age]
        On average over the `reference_nodes`.
    reference_biomass
        If given, the stock is rescaled to this total on average over the `reference_nodes`, or
        over the `biomass_nodes` if there are any.
    f_max
        The most that any fleet's F may be. A fleet that cannot take its catch fishes at this F
        and is `capped`, and the others are solved around it.

    Examples
    --------
    >>> year = project_catch(np.ones((13, 2)), 0.2, np.ones((2, 13, 2)), [20, 500], [100.0, 50.0])
    >>> year.f.round(3), year.catch.round(1), year.capped
    (array([0.434, 2.5  ]), array([ 20. , 115.1]), array([False,  True]))
    """
    from flpy.numerics.grym.newton import solve

    given = Arguments("project_catch")
    catch = given.take("catch", catch, "fleet")
    if not (isinstance(f_max, int | float | np.number) and 0 < f_max < np.inf):
        given.problems.append(f"f_max must be a finite number above zero; got {f_max!r}")
    schedules = weight, natural_mortality, fishing_pattern
    year = _year(given, schedules, numbers, reference_nodes, reference_biomass, biomass_nodes)
    catch = np.broadcast_to(catch, [given.sizes.get(axis, 1) for axis in ("fleet", "iter")])
    f, converged = solve(year.rates, catch, f_max)
    capped = f >= f_max
    if capped.any():
        capped &= f * year.rates(f)[0] < catch * (1 - 1e-9)
    return _projection(given, year, f, capped, converged)
