"""Read the file of ``cpl run``, and join any second file to it."""

from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from cpl.core.messages import InputError, Remedy
from cpl.export.setup_file import Setup
from cpl.files.table import Table, read_like, read_table
from cpl.settings import JoinOptions, ReadOptions
from cpl.study.preparing.conditions import Condition, read_conditions, read_filter
from cpl.study.preparing.ids import shared_ids
from cpl.study.preparing.joining import RepeatedIdError, id_columns, join_files, with_own_options
from cpl.study.preparing.one_per_person import chooses_a_row


def read_files(path: Path, second_path: Path | None, setup: Setup) -> tuple[Table, dict[str, Any]]:
    """Return the table, and the arguments of `make_study` for it.

    If ids repeat in the second file, the conditions of ``--where`` that settle it choose among that file's rows.
    """
    if second_path is None:
        return read_table(path, **setup.read), setup.study
    reading, joining = ReadOptions(**setup.read), JoinOptions(**setup.joining)
    left = with_own_options(read_table(path, **asdict(replace(reading, missing=(), types={}))), reading)
    right = with_own_options(read_like(left, second_path, joining.join_sheet), reading)
    try:
        read_filter(right, joining.join_where)
    except InputError as error:
        raise InputError(error.message.text, Remedy("join_where")) from None
    where = list(setup.study.get("where") or ())

    def join(conditions: list[Any]) -> Table:
        return join_files(left, right, joining.on, [*(joining.join_where or ()), *conditions], reading)

    try:
        return join([]), setup.study
    except RepeatedIdError:
        ids = shared_ids(left, right, id_columns(left, right, joining.on)).right
        needed = [entry for entry in where if (found := _on(right, entry)) and chooses_a_row(ids, found.holds)]
        if unknown := [entry for entry in where if not (_on(left, entry) or _on(right, entry))]:
            read_conditions(right, unknown, "where")  # raises, naming the slip
    table = join(needed)
    for entry in needed[::-1]:
        with suppress(RepeatedIdError):
            fewer = [other for other in needed if other is not entry]
            table, needed = join(fewer), fewer
    # A condition also stays with the study if some rows of the first file meet it, as when both have a row per visit.
    left_over = [entry for entry in where if entry not in needed or ((found := _on(left, entry)) and found.holds.any())]
    return table, setup.study | {"where": left_over}


def _on(table: Table, entry: Any) -> Condition | None:
    """The condition, if it can be applied to this table."""
    try:
        return read_conditions(table, [entry], "where")[0]
    except InputError:
        return None
