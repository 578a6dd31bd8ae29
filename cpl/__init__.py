"""Conformal policy learning: whom to treat, if at most a share α of people may be harmed.

Public names load on first use, so that ``import cpl`` and ``cpl --help`` are quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cpl import core
    from cpl.analysis.analyse import analyse
    from cpl.core import InputError, StudyWarning
    from cpl.files.table import read_table
    from cpl.policy import ConformalPolicy
    from cpl.study.making import make_study
    from cpl.study.preparing.joining import join_tables

__version__ = "1.1.0"
__all__ = [
    "ConformalPolicy",
    "InputError",
    "StudyWarning",
    "analyse",
    "core",
    "join_tables",
    "make_study",
    "read_table",
]

_HOMES = {
    "ConformalPolicy": "cpl.policy",
    "InputError": "cpl.core",
    "StudyWarning": "cpl.core",
    "analyse": "cpl.analysis.analyse",
    "join_tables": "cpl.study.preparing.joining",
    "make_study": "cpl.study.making",
    "read_table": "cpl.files.table",
}


def __getattr__(name: str) -> Any:
    if name == "core":
        return import_module("cpl.core")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'cpl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
