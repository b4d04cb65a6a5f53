"""The scenario files that come with flpy."""

import shutil
import tomllib
from pathlib import Path

from flpy.errors import FileError, unknown

FOLDER = Path(__file__).parents[2] / "examples"


def example_names() -> list[str]:
    """The names of the bundled scenarios."""
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def describe(name: str) -> str:
    """The one-line description of a bundled scenario."""
    table = tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    return table.get("description", table.get("title", ""))


def locate(scenario: str | Path) -> Path:
    """The file meant by a path, by a folder that holds one scenario, or by a bundled name."""
    path = Path(scenario).expanduser()
    if path.is_file():
        return path
    if isinstance(scenario, str) and scenario in example_names():
        return FOLDER / f"{scenario}.toml"
    if path.is_dir():
        inside = sorted(path.glob("*.toml"))
        if len(inside) != 1:
            raise FileError(f"{path} is a folder with {len(inside)} .toml files: name one.")
        return inside[0]
    if path.suffix.lower() == ".toml" or len(path.parts) > 1:
        raise FileError(f"{path}: there is no such scenario file.")
    nearby = sorted(file.name for file in Path().glob("*.toml") if file.name != "pyproject.toml")
    raise FileError(unknown("scenario", str(scenario), [*nearby, *example_names()]))


def copy_example(name: str, folder: Path) -> Path:
    """Copy a bundled scenario and its data files into a folder, overwriting nothing."""
    if name not in example_names():
        raise FileError(unknown("example", name, example_names()))
    sources = [FOLDER / f"{name}.toml", *(p for p in (FOLDER / name).rglob("*") if p.is_file())]
    targets = [folder / source.relative_to(FOLDER) for source in sources]
    for target in targets:
        if target.exists():
            raise FileError(f"{target} exists already: choose another folder, or remove it.")
    for source, target in zip(sources, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    return targets[0]
