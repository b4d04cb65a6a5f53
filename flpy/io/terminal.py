"""What `flpy run` shows in the terminal."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flpy.io.report.blocks import Report

_SECONDS_BETWEEN_LINES = 5.0
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text whose control characters are spelled out, so that it cannot drive a terminal."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of the runs inside: a bar in a terminal, and a few lines in a log."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from flpy.models.execution import report_progress

    console = Console(stderr=True)
    if not console.is_terminal:
        with report_progress(_Log()):
            yield
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("Preparing", total=None)

        def advance(stage: str, done: int, total: int) -> None:
            if done == 0 or stage != bar.tasks[0].description:
                bar.reset(task, description=stage)
            bar.update(task, completed=done, total=total)

        with report_progress(advance):
            yield


class _Log:
    """Prints the first count of iterations, and then one every few seconds."""

    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage == "Simulating" and done and time.monotonic() >= self._due:
            print(f"Simulated {done:,} of {total:,} iterations", file=sys.stderr, flush=True)
            self._due = time.monotonic() + _SECONDS_BETWEEN_LINES


def print_report(report: "Report") -> None:
    """Print the answer, the short table and the warnings."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, 120)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name, numeric in report.headline.columns():
        table.add_column(printable(name), justify="right" if numeric else "left", overflow="fold")
    for row in report.headline.rows():
        table.add_row(*(Text(printable(cell)) for cell in row))
    for sentence in report.answer:
        console.print(printable(sentence), soft_wrap=not console.is_terminal)
    console.print(table)
    if report.headline.caption:
        console.print(printable(report.headline.caption), style="dim")
    for warning in report.warnings:
        console.print(printable(f"Warning: {warning}"), style="yellow")
