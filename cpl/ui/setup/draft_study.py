"""Make a study from the draft. Each stage is cached, so a change recomputes only the later stages."""

from contextlib import suppress
from dataclasses import replace

from cpl.checks import check_study
from cpl.checks.assignment import declare
from cpl.checks.suspects import signs_against_randomisation, suspect_columns
from cpl.core.messages import InputError, Remedy
from cpl.files.table import Table
from cpl.settings import SETTINGS
from cpl.settings.roles import GOOD_SETTINGS
from cpl.study.features import optional_features
from cpl.study.making import outline_study, screen_columns, with_features
from cpl.study.preparing.conditions import meets_all, read_filter
from cpl.study.study import Study
from cpl.study.words import Words
from cpl.ui.session.state import CheckedStudy, Dataset

# The caches that hold the study. A fit is cached by its study, so these must last as long as the fit.
CACHES = ("outcome", "assignment", "screened out", "study", "named")


class UnansweredError(InputError):
    """The open step has asked the user something, and there is no answer yet."""


def filled_table(data: Dataset) -> Table:
    blank = data.draft.roles.get("blank", {})
    return data.cached("filled", (data.table, repr(blank)), lambda: data.table.with_blanks(blank))


def kept_rows(data: Dataset) -> Table:
    """The table with its blanks filled, and with only the rows that the filter keeps. Guesses and counts use this."""
    table, where = filled_table(data), data.draft.roles.get("where")
    return data.cached("kept", (table, repr(where)), lambda: table.subset(meets_all(table, read_filter(table, where))))


def outline(data: Dataset, last_step: str) -> Study:
    """The study without features, from the roles up to `last_step`: "outcome" or "assignment"."""
    roles = data.draft.roles_up_to(last_step)
    if "outcome" not in roles or not roles.keys() & GOOD_SETTINGS:
        raise UnansweredError("Say what counts as a good outcome.")
    if roles.get("good") == []:
        raise InputError(f"Mark at least one value of '{roles['outcome']}' as good.")
    return data.cached(last_step, (data.table, repr(roles)), lambda: outline_study(data.table, **roles))


def designed(data: Dataset) -> Study:
    """The outline up to the assignment step. Raises `InputError` if its design is incomplete or invalid."""
    draft = data.draft
    if draft.way is None and differing_columns(data):
        raise InputError("Say whether treatment was assigned at random.")
    if {"strata": "strata", "column": "propensity"}.get(draft.way or "", "treatment") not in draft.roles:
        raise InputError("Choose the column that goes with this way of assigning treatment.")
    if data.wanted_target:
        raise InputError(
            f"The set-up is for the population in '{data.wanted_target}'. Upload that file.", Remedy("target")
        )
    for role in ("weight", "density_ratio"):
        if data.target is not None and role in draft.roles:
            raise InputError(
                f"'{draft.roles[role]}' and {data.target.name} each say whom the promise is for. Keep only one.",
                Remedy(role),
            )
    study = outline(data, "assignment")
    data.cached("design", study, lambda: declare(study))
    return study


def differing_columns(data: Dataset) -> list[str]:
    """The columns that differ by arm, if there are enough of them to doubt randomisation."""
    study = outline(data, "outcome")
    return data.cached("differing", study, lambda: signs_against_randomisation(_with_default_features(data, study)))


def suspects(data: Dataset) -> dict[str, str]:
    """The columns that start unticked, each with its reason."""
    study = designed(data)
    return data.cached("suspects", study, lambda: suspect_columns(_with_default_features(data, study)))


def optional_columns(data: Dataset) -> list[str]:
    study = designed(data)
    return data.cached("optional", study, lambda: optional_features(data.table, study.roles))


def ticked(data: Dataset) -> list[str]:
    """The columns ticked as features, in the file's order."""
    ticks, names = data.draft.ticks, optional_columns(data)
    unticked_at_first = {*data.draft.roles.get("after", ())}
    unticked_at_first.update(suspects(data) if any(name not in ticks for name in names) else ())
    return [name for name in names if ticks.get(name, name not in unticked_at_first)]


def features_by_role(data: Dataset) -> list[str]:
    """The columns that are features without a tick."""
    roles = designed(data).roles
    return list(dict.fromkeys([*roles.label_columns, *roles.embedding]))


def is_vouched_for(data: Dataset) -> bool:
    return data.draft.vouched.issuperset([*ticked(data), *features_by_role(data)])


def vouch(data: Dataset) -> None:
    """Record that the user confirmed the features as known before treatment. Only the user can now untick them."""
    names = ticked(data)
    data.draft.ticks.update(dict.fromkeys(names, True))
    data.draft.vouched = frozenset([*names, *features_by_role(data)])


def say_after(data: Dataset, names: list[str]) -> None:
    """Record the user's word that these columns came after treatment, and untick them."""
    draft = data.draft
    draft.ticks.update(dict.fromkeys(names, False))
    draft.assign(after=list(dict.fromkeys([*draft.roles.get("after", ()), *names])))


def check(data: Dataset) -> CheckedStudy:
    """Make the study with its features, and run its checks."""
    study, features = designed(data), ticked(data)
    # Ticking a column, or giving it a role, takes back the word that it came after treatment.
    unticked = set(optional_columns(data)) - set(features)
    after = [name for name in data.draft.roles.get("after", ()) if name in unticked]
    data.draft.assign(after=after or None)

    def with_checks() -> CheckedStudy:
        roles = replace(study.roles, features=features, after=after)
        chosen = with_features(replace(study, roles=roles), _screened_out(data))
        return CheckedStudy(chosen, chosen, check_study(chosen))

    unnamed = data.cached("study", (study, tuple(features), tuple(after)), with_checks)
    words = {name: value for name, value in data.draft.roles.items() if not SETTINGS[name].needs_refit}

    def with_words() -> CheckedStudy:
        roles = replace(unnamed.study.roles, **words)
        Words.of(roles, study.arm_labels)
        return unnamed._replace(study=replace(unnamed.study, roles=roles))

    return data.cached("named", (unnamed.study, repr(words)), with_words)


def refresh(data: Dataset) -> None:
    """Rebuild `data.checked_study` from the draft. It is None while the draft is incomplete or invalid."""
    checked_study = None
    with suppress(InputError):
        if data.draft.done >= {"arms", "outcome", "assignment", "features"} and is_vouched_for(data):
            checked_study = check(data)
    data.checked_study = checked_study


def _screened_out(data: Dataset) -> dict[str, str]:
    study = outline(data, "outcome")
    return data.cached("screened out", study, lambda: screen_columns(study))


def _with_default_features(data: Dataset, study: Study) -> Study:
    unsettled = {name: "can be read in two ways" for name, column in data.table.columns.items() if column.doubt}
    return with_features(study, unsettled | _screened_out(data))
