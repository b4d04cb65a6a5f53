"""Read, check and run a scenario file."""

import importlib
import numbers
from pathlib import Path
from typing import Any

import attrs

from flpy.errors import FileError, FlpyError, ModelError, listing, raise_all, unknown
from flpy.io.scenario.builder import Builder
from flpy.io.scenario.examples import locate
from flpy.io.scenario.kinds import keys_of
from flpy.io.scenario.options import RunOptions, Study
from flpy.io.scenario.problems import FAULTS, messages
from flpy.io.scenario.toml import read_toml

FORMAT = 1
MODELS = ("mse", "grym", "rebuilding", "catch_conditioned")


@attrs.frozen(kw_only=True)
class Header:
    """The keys that every scenario file may have, whatever its model."""

    format: int = FORMAT
    model: str
    title: str = ""
    description: str = ""
    iters: int | None = None
    seed: int = 0

    def __attrs_post_init__(self) -> None:
        raise_all(FlpyError, "the run", _option_problems(self.iters, self.seed, None))


@attrs.frozen(kw_only=True)
class Scenario:
    """A scenario file that has been read, with the data files that it refers to."""

    path: Path
    text: str
    header: Header
    study: Study
    data_files: tuple[Path, ...]

    @property
    def name(self) -> str:
        return self.path.stem

    def options(
        self,
        iters: int | None = None,
        seed: int | None = None,
        chunk: int | None = None,
        out: str | Path | None = None,
    ) -> RunOptions:
        """The options of a run: those given, or else the file's."""
        raise_all(ModelError, "cannot run", _option_problems(iters, seed, chunk))
        return RunOptions(
            iters=self.header.iters if iters is None else int(iters),
            seed=self.header.seed if seed is None else int(seed),
            chunk=chunk,
            out=None if out is None else Path(out),
        )


def read_scenario(scenario: str | Path) -> Scenario:
    """Read a scenario and check it, listing every problem in one error."""
    path = locate(scenario)
    text, table = read_toml(path)
    version = table.get("format", FORMAT)
    if type(version) is not int or not 1 <= version <= FORMAT:
        raise FileError(
            f"{path}: format = {version!r} is unknown to this flpy, which reads format {FORMAT}. "
            "A file written for a newer flpy needs that flpy."
        )
    common = attrs.fields_dict(Header)
    if table.get("model") not in MODELS:
        problem = unknown("model", table["model"], MODELS) if "model" in table else _no_model(table)
        raise FileError(f"{path}: {problem}")
    module = importlib.import_module(f"flpy.io.scenario.{table['model']}")
    builder = Builder(path.parent, getattr(module, "CHOICES", {}))

    # A model whose keys are not just the fields of its `Study` has `KEYS` and `build`.
    own = getattr(module, "KEYS", None) or list(keys_of(module.Study))
    build = getattr(module, "build", lambda keys, builder: builder.build(keys, module.Study))
    problems = [
        unknown("key", key, [*common, *own]) for key in table if key not in {*common, *own, "ages"}
    ]
    try:
        header = builder.build({key: table[key] for key in table if key in common}, Header)
    except FAULTS as error:
        problems += messages(error)
    try:
        study = build({key: table[key] for key in table if key in {*own, "ages"}}, builder)
        study.check()
    except FAULTS as error:
        problems += messages(error)
    raise_all(FileError, str(path), problems)
    return Scenario(
        path=path, text=text, header=header, study=study, data_files=builder.files.paths
    )


def run(
    scenario: str | Path,
    iters: int | None = None,
    seed: int | None = None,
    *,
    chunk: int | None = None,
    out: str | Path | None = None,
) -> Any:
    """Run a scenario and return its result.

    Parameters
    ----------
    scenario
        The name of a bundled example (`flpy examples` lists them), or the path of a TOML file.
    iters
        Number of iterations, in place of the file's.
    seed
        Seed of the random numbers, in place of the file's, which is 0 unless it says otherwise.
    chunk
        Iterations to simulate at a time. It changes no result.
    out
        A NetCDF file to stream the result to, for runs that do not fit in memory.
    """
    read = read_scenario(scenario)
    return read.study.run(read.options(iters, seed, chunk, out))


def _no_model(table: dict[str, Any]) -> str:
    near = [key for key in table if key.strip().casefold() in ("model", "models")]
    hint = f" Did you mean 'model' by {near[0]!r}?" if near else ""
    return f"the key 'model' is missing from the top of the file.{hint} Known: {listing(MODELS)}."


def _option_problems(iters: object, seed: object, chunk: object) -> list[str]:
    return [
        f"{name} must be a whole number, {least} or more, not {value!r}."
        for name, value, least in [("iters", iters, 1), ("seed", seed, 0), ("chunk", chunk, 1)]
        if value is not None and not (isinstance(value, numbers.Integral) and int(value) >= least)
    ]
