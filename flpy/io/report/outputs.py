"""Write the summary table and the report of a run."""

import hashlib
import importlib
import os
import shlex
from pathlib import Path
from typing import Any

from flpy.errors import FileError
from flpy.io.report.blocks import Report
from flpy.io.report.page import render
from flpy.io.scenario.core import Scenario
from flpy.io.scenario.examples import FOLDER
from flpy.io.scenario.options import RunOptions
from flpy.storage.atomic import atomic_path, writable_path
from flpy.version import __version__


def check_folder(folder: Path) -> None:
    """Refuse, before any work, a folder that the outputs could not be written to."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise FileError(f"cannot write to {folder}: {nearest} is a file, and --out names a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise FileError(f"cannot write to {folder}: permission denied. Choose another with --out.")
    for name in ("result.nc", "summary.csv", "report.html"):
        writable_path(folder / name)


def write_outputs(scenario: Scenario, options: RunOptions, result: Any, folder: Path) -> Report:
    """Write summary.csv and report.html, and return what they say."""
    import dask

    from flpy.io.csv_out import write_frame

    module = importlib.import_module(f"flpy.io.report.{scenario.header.model}")
    with dask.config.set(scheduler="threads"):  # Processes would start anew for every series.
        report = module.report(result, scenario.study)
    bundled = scenario.path.parent == FOLDER
    command = ["flpy", "run", scenario.name if bundled else scenario.path.name]
    if options.iters is not None:
        command += ["--iters", str(options.iters)]
    page = render(
        report,
        title=scenario.header.title or scenario.name,
        description=scenario.header.description,
        command=shlex.join([*command, "--seed", str(options.seed)]),
        facts=_facts(scenario, options, result),
        source=scenario.text,
    )
    for name, frame in {"summary.csv": report.summary, **report.tables}.items():
        write_frame(frame, folder / name)
    with atomic_path(folder / "report.html") as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")
    return report


def _facts(scenario: Scenario, options: RunOptions, result: Any) -> dict[str, str]:
    facts = {
        "Scenario": scenario.path.name,
        "Model": scenario.header.model,
        "Iterations": f"{options.iters or result.iters:,}",
        "Seed": str(options.seed),
        "flpy version": __version__,
    }
    for path in scenario.data_files:
        name = Path(os.path.relpath(path, scenario.path.parent)).as_posix()
        if path.is_file():
            with path.open("rb") as data:
                facts[name] = f"SHA-256 {hashlib.file_digest(data, 'sha256').hexdigest()[:16]}…"
    return facts
