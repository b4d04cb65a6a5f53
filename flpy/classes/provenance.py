"""What is needed to repeat a run."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes import display
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.tree import children
from flpy.version import __version__


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Provenance(Container):
    """The seed, the settings (plain values, as JSON holds them) and the flpy version of a run."""

    seed: int | None = None
    settings: dict[str, Any] = attrs.field(factory=dict)
    version: str = __version__


def describe(value: Any) -> Any:
    """A component or setting as the plain values that JSON holds."""
    if isinstance(value, FLQuant):
        single = value.data.size == 1 and not value.lazy
        return describe(float(value)) if single else display.outline(value.axes, value.units)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bool | int | float):
        return str(value) if isinstance(value, float) and not np.isfinite(value) else value
    parts = {str(name): describe(part) for name, part in children(value).items()}
    if isinstance(value, list | tuple | Mapping):
        return parts if isinstance(value, Mapping) else list(parts.values())
    return {"type": getattr(value, "__name__", type(value).__name__), **parts}
