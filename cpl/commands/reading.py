"""Read the file of ``cpl run``, and join any second file to it."""

from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from cpl.core.messages import InputError
from cpl.export.setup_file import Setup
from cpl.files.table import Table, read_like, read_table
from cpl.settings import JoinOptions, ReadOptions
from cpl.study.preparing.conditions import read_conditions
from cpl.study.preparing.joining import RepeatedIdError, join_files


def read_files(path: Path, second_path: Path | None, setup: Setup) -> tuple[Table, dict[str, Any]]:
    """Return the table, and the arguments of `make_study` for it.

    If ids repeat in the second file, those conditions of ``--where`` that settle it choose among that file's rows.
    """
    if second_path is None:
        return read_table(path, **setup.read), setup.study
    reading, joining = ReadOptions(**setup.read), JoinOptions(**setup.joining)
    left = read_table(path, **asdict(replace(reading, missing=(), types={})))
    right = read_like(left, second_path, joining.join_sheet)
    where = list(setup.study.get("where") or ())

    def join(conditions: list[Any]) -> Table:
        return join_files(left, right, joining.on, [*(joining.join_where or ()), *conditions], reading)

    try:
        return join([]), setup.study
    except RepeatedIdError:
        needed = [entry for entry in where if _is_about(right, entry)]
        if not needed:
            raise
    table = join(needed)
    for entry in needed[::-1]:
        with suppress(RepeatedIdError):
            fewer = [other for other in needed if other is not entry]
            table, needed = join(fewer), fewer
    # A condition also stays with the study if the first file has several values of that column, as of a visit.
    left_over = [entry for entry in where if entry not in needed or _chooses_among(left, entry)]
    return table, setup.study | {"where": left_over}


def _is_about(table: Table, entry: Any) -> bool:
    try:
        return bool(read_conditions(table, [entry], "where"))
    except InputError:
        return False


def _chooses_among(table: Table, entry: Any) -> bool:
    return _is_about(table, entry) and bool(read_conditions(table, [entry], "where")[0].holds.any())
