"""What is needed to repeat a run."""

from typing import Any

import attrs

from flpy.classes.base import Container
from flpy.version import __version__


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Provenance(Container):
    """The seed, the settings (plain values, as JSON holds them) and the flpy version of a run."""

    seed: int | None = None
    settings: dict[str, Any] = attrs.field(factory=dict)
    version: str = __version__
