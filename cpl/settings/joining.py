"""How a second file is joined to the study's. The flags and the set-up file call the file itself `join`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cpl.settings.base import Settings, setting
from cpl.settings.kinds import Kind


@dataclass(frozen=True)
class JoinOptions(Settings):
    on: Sequence[str] = setting(
        (), Kind.VALUES, "Id column", "the id in both files, or FIRST=SECOND if its names differ; repeatable"
    )
    join_sheet: str | None = setting(None, Kind.TEXT, "Sheet", "the second file's sheet, R data frame or file in a zip")
    join_where: Sequence[Any] | None = setting(
        None, Kind.CONDITIONS, "Keep rows", "match only the second file's rows that meet it; repeatable"
    )
