"""What a run says about one fishery or survey."""

import attrs

from flpy.classes.base import Container
from flpy.classes.quant import FLQuant


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Predictions(Container):
    """The model's side of a fishery or survey. What does not apply is None.

    F at age is `level` × `selectivity`. Residuals are observed minus predicted: on the log scale
    for indices and for levels against effort, and Pearson's for compositions.
    """

    selectivity: FLQuant
    level: FLQuant | None = None
    catch: FLQuant | None = None
    catch_n: FLQuant | None = None
    index: FLQuant | None = None
    index_residuals: FLQuant | None = None
    effort_residuals: FLQuant | None = None
    age_residuals: FLQuant | None = None
    length_residuals: FLQuant | None = None
