"""Writing files so that a failure leaves the earlier one whole."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from ._checks import show

PathLike = str | os.PathLike[str]


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path={show(path)} must be the name of a file")
    return Path(path).expanduser()


def _begin(path: PathLike) -> tuple[Path, Path, BinaryIO]:
    """The file that `path` leads to, and a new open file beside it."""
    target = Path(os.path.realpath(as_path(path)))
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not an ordinary file")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"cannot write {path}: it is read-only")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {Path(path).parent}")
    draft = target.with_name(f".epinet-{secrets.token_hex(6)}.tmp")
    try:
        return target, draft, draft.open("xb")
    except OSError as error:
        raise type(error)(f"cannot write {path}: {error.strerror}") from None


def check_writable(path: PathLike) -> None:
    """Fail now, and not after a long run."""
    _, draft, file = _begin(path)
    file.close()
    draft.unlink()


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once all of it is on the disk."""
    target, draft, file = _begin(path)
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
