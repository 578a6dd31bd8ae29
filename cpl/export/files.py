"""Write a file whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from cpl.core import InputError


@contextmanager
def atomic(path: str | PathLike[str]) -> Iterator[Path]:
    """A temporary path beside `path`, which takes its place only if the block ends well."""
    final = Path(path).resolve()
    if not final.parent.is_dir() or (final.exists() and not final.is_file()):
        raise InputError(f"'{path}' cannot be written. Name an ordinary file in a folder that exists.")
    partial = final.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        yield partial
        partial.replace(final)
    except OSError as error:
        raise InputError(f"'{path}' could not be written ({error.strerror}). Check its folder and space.") from error
    finally:
        partial.unlink(missing_ok=True)
