"""Choosing a management procedure: comparison, performance statistics and tuning."""

from flpy.models.evaluation.comparison import Comparison, compare
from flpy.models.evaluation.criteria import Criteria, Objective
from flpy.models.evaluation.scoring import performance
from flpy.models.evaluation.tuning import Tuning, tune

__all__ = ["Comparison", "Criteria", "Objective", "Tuning", "compare", "performance", "tune"]
