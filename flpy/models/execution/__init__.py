"""One executor for every stochastic model: blocks of iterations as dask tasks.

These names serve flpy's own models and command. They are not part of the public interface.
"""

from flpy.models.execution.dispatch import prefer_processes as prefer_processes
from flpy.models.execution.dispatch import use_scheduler as use_scheduler
from flpy.models.execution.inputs import count_iterations as count_iterations
from flpy.models.execution.outputs import choose_outputs as choose_outputs
from flpy.models.execution.progress import report_progress as report_progress
from flpy.models.execution.run import run_blocks as run_blocks
from flpy.models.execution.searches import check_fit as check_fit
from flpy.models.execution.searches import run_pass as run_pass
from flpy.storage.memory import memory_budget as memory_budget
