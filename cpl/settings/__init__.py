"""Every setting, declared once. Flags, validation, the sidebar, link keys and the set-up file are derived from here.

Importing this package loads only the standard library, so that ``cpl --help`` stays quick.
"""

from cpl.settings.base import Settings
from cpl.settings.fitting import FitOptions
from cpl.settings.joining import JoinOptions
from cpl.settings.question import Question
from cpl.settings.reading import ReadOptions
from cpl.settings.roles import Roles

__all__ = ["FLAGGED", "GROUPS", "SETTINGS", "FitOptions", "JoinOptions", "Question", "ReadOptions", "Roles"]

# The arguments of `read_table`, `make_study`, `analyse` and `result`, by their keys in the set-up file.
GROUPS: dict[str, type[Settings]] = {"read": ReadOptions, "study": Roles, "fit": FitOptions, "question": Question}
SETTINGS = Question.declared() | FitOptions.declared() | Roles.declared() | ReadOptions.declared()
FLAGGED = SETTINGS | JoinOptions.declared()  # all that have a flag of ``cpl run``
