"""Scenario files with `model = "rebuilding"`, whose keys are the arguments of a `Problem`."""

import attrs

from flpy.classes.noise import Lognormal, Noise
from flpy.io.scenario.options import RunOptions
from flpy.models.execution import choose_outputs
from flpy.models.rebuilding import Plan, Problem
from flpy.models.rebuilding.projection import OUTPUTS

CHOICES = {Noise: {"Lognormal": Lognormal}}


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Study(Problem):
    """A rebuilding problem, and the outputs to keep."""

    keep: tuple[str, ...] | None = None

    def check(self) -> None:
        """Raise one error that lists every problem."""
        super().check()
        choose_outputs(self.keep, OUTPUTS)

    def run(self, options: RunOptions) -> Plan:
        """Find the best plan."""
        return self.solve(
            options.iters, options.seed, chunk=options.chunk, out=options.out, keep=self.keep
        )
