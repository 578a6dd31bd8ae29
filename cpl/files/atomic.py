"""Write files whole or not at all, and several of them all or none."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from cpl.core.messages import InputError


@contextmanager
def atomic(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which replaces it only if the block succeeds."""
    with all_or_none([path]) as (partial,):
        yield partial


@contextmanager
def all_or_none(paths: Sequence[str | PathLike[str]]) -> Iterator[list[Path]]:
    """Yield a temporary path beside each of `paths`. If the block succeeds all are replaced, or else none is.

    A file that is replaced keeps its permissions.
    """
    finals = [_writable(path) for path in paths]
    partials = [_beside(final, "partial") for final in finals]
    try:
        for partial, final in zip(partials, finals, strict=True):
            partial.touch(0o600 if final.exists() else 0o666, exist_ok=False)  # private for as long as it is written
        yield partials
        _put_in_place(partials, finals)
    except OSError as error:
        raise _not_written(paths[0] if len(paths) == 1 else finals[0].parent, error) from error
    finally:
        for partial in partials:
            partial.unlink(missing_ok=True)


def _writable(path: str | PathLike[str]) -> Path:
    final = Path(path).resolve()
    if not final.parent.is_dir() or (final.exists() and not final.is_file()):
        raise InputError(f"'{path}' cannot be written. Name an ordinary file in a folder that exists.")
    return final


def _beside(final: Path, purpose: str) -> Path:
    return final.with_name(f".{secrets.token_hex(6)}.{purpose}")


def _put_in_place(partials: list[Path], finals: list[Path]) -> None:
    backups: dict[Path, Path] = {}
    placed = []
    try:
        for partial, final in zip(partials, finals, strict=True):
            if final.exists():
                _copy_access(final, partial)
                if final is not finals[-1]:
                    backups[final] = _backup(final)
            partial.replace(final)
            placed.append(final)
    except BaseException as error:
        _roll_back(placed, backups)
        if isinstance(error, OSError):
            raise _not_written(final, error) from error
        raise
    for copy in backups.values():
        copy.unlink()


def _roll_back(placed: list[Path], backups: dict[Path, Path]) -> None:
    for final in placed:
        if final in backups:
            backups[final].replace(final)
        else:
            final.unlink()
    for copy in backups.values():
        copy.unlink(missing_ok=True)


def _backup(final: Path) -> Path:
    copy = _beside(final, "earlier")
    try:
        copy.hardlink_to(final)
    except OSError:  # not every file system has links
        shutil.copy2(final, copy)
    return copy


def _copy_access(final: Path, partial: Path) -> None:
    if hasattr(os, "chown"):
        with suppress(OSError):  # only root may give a file away, while its owner may choose among their groups
            os.chown(partial, -1, final.stat().st_gid)
            os.chown(partial, final.stat().st_uid, -1)
    shutil.copymode(final, partial)


def _not_written(path: str | PathLike[str], error: OSError) -> InputError:
    return InputError(
        f"'{path}' could not be written ({error.strerror or error}), so nothing was changed. Close it if another "
        "program has it open, and check its folder and space."
    )
