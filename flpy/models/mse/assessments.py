"""A surplus-production assessment."""

from collections.abc import Iterator

import attrs
import numpy as np

from flpy.classes.plain.evidence import Estimate, Evidence
from flpy.models.mse.procedure import index_problems
from flpy.models.mse.scope import Scope
from flpy.models.mse.settings import names, setting
from flpy.numerics.surplus_fit import SurplusProblem

#: The standard deviation of the log indices that a prior is weighed against.
_INDEX_SD = 0.2


@attrs.frozen(kw_only=True)
class SurplusProduction:
    """Pella and Tomlinson's model, fitted to the catches and the indices by least squares.

    A fit that does not converge, or ends on a bound, is flagged. It then keeps the last good
    parameters, if there are any.

    Parameters
    ----------
    indices
        Their names; by default, all of the stock's.
    shape
        The model's p; one is Schaefer's.
    depletion
        The first year's biomass over K; by default, it is estimated.
    r_prior, r_prior_sd
        The median of a lognormal prior on r, and the standard deviation of its logarithm.
    """

    indices: tuple[str, ...] | None = attrs.field(default=None, converter=names)
    shape: float = setting(1.0, above=True)
    depletion: float | None = setting(None, above=True)
    r_prior: float | None = setting(None, above=True)
    r_prior_sd: float = setting(0.5, above=True)

    def assess(self, evidence: Evidence) -> Estimate:
        """The biomass in each data year."""
        shape = (len(evidence.stock.years), evidence.frame.width)
        series = [
            evidence.indices[n].total(slice(None)) for n in sorted(self.indices or evidence.indices)
        ]
        problem = SurplusProblem(
            np.broadcast_to(evidence.stock.catch, shape),
            np.array([np.broadcast_to(each, shape) for each in series]),
            self.shape,
            self.depletion,
            None if self.r_prior is None else (self.r_prior, self.r_prior_sd / _INDEX_SD),
        )
        last, trusted = evidence.memory.get("fit", (None, False))
        x, good = problem.fit(last)
        if last is not None:
            x = np.where(trusted & ~good, last, x)
        evidence.memory["fit"] = x, trusted | good
        return Estimate(biomass=problem.biomass(x)[0], failed=~good)

    def check(self, scope: Scope) -> Iterator[str]:
        """Whether the indices exist."""
        return index_problems(scope, self.indices, years=0)
