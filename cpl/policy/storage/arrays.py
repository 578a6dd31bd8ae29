"""The arrays of a policy file: one ``.npy`` member each, read without pickle."""

import io
import zipfile
from typing import NamedTuple

import numpy as np

from cpl.core.inputs import Array


class ArrayType(NamedTuple):
    dtype: str
    dimensions: int


class ArrayWriter:
    def __init__(self) -> None:
        self.members: dict[str, bytes] = {}

    def add(self, values: Array, expected: ArrayType) -> str:
        """Keep an array, and return its member's name."""
        name = f"arrays/{len(self.members)}.npy"
        buffer = io.BytesIO()
        np.save(buffer, np.ascontiguousarray(values, expected.dtype), allow_pickle=False)
        self.members[name] = buffer.getvalue()
        return name


class ArrayReader:
    """Raises ValueError or KeyError for a member that is absent, or is not what was asked for."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.unread = set(archive.namelist())

    def read(self, name: str, expected: ArrayType) -> Array:
        self.unread.remove(name)  # each array is read once, so memory is bounded by the file's size
        with self.archive.open(name) as file:
            if np.lib.format.read_magic(file) != (1, 0):
                raise ValueError("an array's header")
            shape, is_by_column, stored_dtype = np.lib.format.read_array_header_1_0(file)
            if stored_dtype != expected.dtype or len(shape) != expected.dimensions or is_by_column:
                raise ValueError("an array's type")
            return np.frombuffer(file.read(), stored_dtype).reshape(shape)
