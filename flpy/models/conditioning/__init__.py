"""From assessed stocks and fleets' tables to an operating model."""

from flpy.models.conditioning.fleets import to_fleets
from flpy.models.conditioning.future import extend
from flpy.models.conditioning.life_history import from_life_history
from flpy.models.conditioning.operating_model import condition
from flpy.models.conditioning.populations import to_bdsim, to_biol, to_srsim

__all__ = [
    "condition",
    "extend",
    "from_life_history",
    "to_bdsim",
    "to_biol",
    "to_fleets",
    "to_srsim",
]
