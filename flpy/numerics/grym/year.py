"""One year's projection as direct sums over the nodes, with rescaling to a survey."""

import attrs
import numpy as np

from flpy.numerics.arrays import Array, ratio
from flpy.numerics.grym.quadrature import integrate, interval_mean


def anchored(survival: Array, numbers: Array, nodes: Array) -> Array:
    """Scale each age's survival curve so that its plain mean over the `nodes` is `numbers`."""
    return survival * ratio(numbers, survival[nodes].mean(0))


def biomass_factor(biomass: Array, wanted: Array | None, nodes: Array) -> Array | float:
    """The factor that makes the total biomass `wanted` on average over the `nodes`."""
    return 1.0 if wanted is None else ratio(wanted, interval_mean(biomass, nodes).sum(0))


@attrs.frozen(eq=False)
class Year:
    """A year of known biology and fishing patterns, and unknown F. Iterations come last."""

    weight: Array  # [node, age, iter]
    natural: Array  # [node, age, iter]: cumulative natural mortality
    pattern: Array  # [node, fleet, age, iter]
    numbers: Array  # [age, iter], over the reference nodes
    nodes: Array
    biomass: Array | None  # [iter], over the biomass nodes
    biomass_nodes: Array
    exposure: Array = attrs.field(init=False)

    @exposure.default
    def _cumulate(self) -> Array:
        return integrate(self.pattern, cumulative=True)

    def abundance(self, f: Array) -> Array:
        """Numbers [node, age, iter] at each fleet's `f` [fleet, iter]."""
        survival = np.exp(-self.natural - (f[:, None] * self.exposure).sum(1))
        numbers = anchored(survival, self.numbers, self.nodes)
        return numbers * biomass_factor(numbers * self.weight, self.biomass, self.biomass_nodes)

    def rates(self, f: Array) -> tuple[Array, Array]:
        """Catch per unit of F [fleet, iter], and its derivatives by F [fleet, by fleet, iter]."""
        numbers = self.abundance(f)[:, None]
        biomass = numbers * self.weight[:, None]
        # The derivative of log numbers: fishing up to a node, less what each rescaling restores.
        at = self.nodes
        change = ratio((self.exposure[at] * numbers[at]).sum(0), numbers[at].sum(0)) - self.exposure
        if self.biomass is not None:
            lost = interval_mean(change * biomass, self.biomass_nodes).sum(1, keepdims=True)
            change = change - ratio(lost, self.biomass)
        fished = self.pattern * biomass
        slopes = [integrate(fished * change[:, [j]]).sum(1) for j in range(len(f))]
        return integrate(fished).sum(1), np.stack(slopes, axis=1)
