"""Writes that leave either the whole new file or the old one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from flpy.errors import FileError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_path(target: PathLike, scratch: Path | None = None) -> Iterator[Path]:
    """Give a temporary path, which replaces `target` if the block ends without an error.

    Missing folders are made. The temporary file lies beside the target, or in the folder
    `scratch`, which must be on the same disk.
    """
    final = writable_path(target)
    temporary = temporary_beside((scratch or final.parent) / final.name)
    try:
        with writing(target):
            final.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if final.exists():
                shutil.copymode(final, temporary)
            temporary.replace(final)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def temporary_beside(path: Path) -> Path:
    """A hidden name that nothing else will use."""
    return path.with_name(f".{secrets.token_hex(6)}.part{path.suffix[:12]}")


@contextlib.contextmanager
def writing(what: PathLike) -> Iterator[None]:
    """Word the system's errors as a failure to write something."""
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot write {what}: {error.strerror or error}") from error


def writable_path(target: PathLike) -> Path:
    """Resolve the path of a file to write, refusing one that names something else."""
    path = Path(target).expanduser().resolve()
    if os.path.exists(path) and not path.is_file():
        what = "a folder" if path.is_dir() else "not an ordinary file"
        raise FileError(f"cannot write {target}: it is {what}; give the name of a file")
    return path


def free_space(path: Path) -> int:
    """Bytes free on the disk that holds `path`, or would hold it."""
    nearest = next(p for p in (path, *path.parents) if os.path.exists(p))
    return shutil.disk_usage(nearest).free
