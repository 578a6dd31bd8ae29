"""Conformal policy learning: whom to treat, if at most a share α of people may be harmed.

Public names load on first use, so that ``import cpl`` and ``cpl --help`` are quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cpl.version import __version__ as __version__

if TYPE_CHECKING:
    from cpl import core
    from cpl.api.analysis import Analysis, analyse
    from cpl.api.result import Result
    from cpl.core import InputError, StudyWarning
    from cpl.files.table import Table, read_table
    from cpl.policy import ConformalPolicy
    from cpl.policy.calibration.promise import Promise
    from cpl.policy.printing.card import Card
    from cpl.study.examples.loading import load_example
    from cpl.study.making import make_study
    from cpl.study.preparing.joining import join_tables
    from cpl.study.study import Study

__all__ = [
    "Analysis",
    "Card",
    "ConformalPolicy",
    "InputError",
    "Promise",
    "Result",
    "Study",
    "StudyWarning",
    "Table",
    "analyse",
    "core",
    "join_tables",
    "load_example",
    "make_study",
    "read_table",
]

_HOMES = {
    "Analysis": "cpl.api.analysis",
    "Card": "cpl.policy.printing.card",
    "ConformalPolicy": "cpl.policy",
    "InputError": "cpl.core",
    "Promise": "cpl.policy.calibration.promise",
    "Result": "cpl.api.result",
    "Study": "cpl.study.study",
    "StudyWarning": "cpl.core",
    "Table": "cpl.files.table",
    "analyse": "cpl.api.analysis",
    "join_tables": "cpl.study.preparing.joining",
    "load_example": "cpl.study.examples.loading",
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
