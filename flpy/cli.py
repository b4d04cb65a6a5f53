"""The `flpy` command. Each subcommand imports what it needs, so that `--help` is instant."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import typer

from flpy.errors import FlpyError
from flpy.version import __version__

app = typer.Typer(
    help="Fisheries management strategy evaluation. Start with: flpy run mixed-fishery",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

#: From so many iterations of the closed loop, processes repay the seconds that they take to start.
_WORTH_PROCESSES = 4000

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a bundled example.")
]


@contextmanager
def _clean_errors() -> Iterator[None]:
    """Show bad input and warnings as plain messages, with no traceback."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(f"Warning: {message}", err=True)
        try:
            yield
        except (FlpyError, OSError, MemoryError) as error:
            _say(_with_notes(f"Error: {str(error) or 'out of memory.'}", error), err=True)
            raise typer.Exit(1) from None
        except KeyboardInterrupt as error:
            _say(_with_notes("Interrupted.", error), err=True)
            raise typer.Exit(130) from None


def _with_notes(message: str, error: BaseException) -> str:
    return "\n".join([message, *getattr(error, "__notes__", ())])


def _say(text: str, err: bool = False) -> None:
    from flpy.io.terminal import printable

    typer.echo(printable(text), err=err)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"flpy {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Hold the options that come before a subcommand."""


@app.command()
def run(
    scenario: ScenarioName,
    iters: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Iterations, in place of the file's.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="S", help="Random seed, in place of the file's.")
    ] = None,
    chunk: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Iterations in memory at a time; changes no result."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Output folder.  [default: flpy-results/<scenario>]"),
    ] = None,
) -> None:
    """Run a scenario; write result.nc, summary.csv and report.html.

    After an interruption, the same command resumes from the finished blocks of iterations.
    """
    with _clean_errors():
        from flpy.io.report.outputs import check_folder, write_outputs
        from flpy.io.scenario.core import read_scenario
        from flpy.io.terminal import print_report, showing_progress
        from flpy.models.execution import prefer_processes, use_scheduler

        read = read_scenario(scenario)
        folder = out or Path("flpy-results") / read.name
        check_folder(folder)
        options = read.options(iters, seed, chunk, folder / "result.nc")
        large = read.header.model == "mse" and (options.iters or 0) >= _WORTH_PROCESSES
        with use_scheduler(scheduler), showing_progress():
            with prefer_processes() if large else nullcontext():
                result = read.study.run(options)
            report = write_outputs(read, options, result, folder)
        print_report(report)
        beside = ", ".join(["summary.csv", *report.tables])
        _say(f"Wrote {folder / 'report.html'}, with {beside} and result.nc beside it.")


@app.command()
def examples() -> None:
    """List the bundled scenarios."""
    from flpy.io.scenario.examples import describe, example_names

    names = example_names()
    width = max(map(len, names), default=0)
    for name in names:
        _say(f"{name:<{width}}  {describe(name)}")


@app.command()
def new(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="A name from `flpy examples`.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
) -> None:
    """Copy a bundled scenario into a folder, to edit into your own."""
    with _clean_errors():
        from flpy.io.scenario.examples import copy_example

        path = copy_example(example, folder)
        _say(f"Wrote {path}. Edit it, then give it to `flpy check` and `flpy run`.")


@app.command()
def check(scenario: ScenarioName) -> None:
    """List every problem in a scenario without running it."""
    with _clean_errors():
        from flpy.io.scenario.core import read_scenario

        read_scenario(scenario)
        _say(f"{scenario}: no problems found.")


DataFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="NetCDF, R, CSV, Excel or Lowestoft (file or folder)."),
]
ObjectName = Annotated[
    list[str] | None,
    typer.Option(
        "--object", metavar="NAME", help="One object, slot, sheet or column: ple4/stock_n."
    ),
]
DecimalMark = Annotated[
    str | None, typer.Option(metavar="MARK", help="A table's decimal mark, if it is ambiguous.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="A table's code page, such as cp1250.")
]


@app.command()
def show(
    file: DataFile, names: ObjectName = None, decimal: DecimalMark = None, encoding: Encoding = None
) -> None:
    """Show what a data file holds."""
    with _clean_errors():
        from flpy.io.files import read_part
        from flpy.io.show import describe

        _say(describe(read_part(file, names or [], decimal=decimal, encoding=encoding)))


@app.command()
def convert(
    file: DataFile,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A name ending in .nc or .csv.")],
    names: ObjectName = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Convert a data file to NetCDF, or to long CSV that R's as.FLQuant reads."""
    with _clean_errors():
        from flpy.io import files

        files.convert(file, out, names or [], decimal=decimal, encoding=encoding)
        _say(f"Wrote {out}.")


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        # A console with a narrow code page must not fail on a stock's name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    app(prog_name="flpy")
