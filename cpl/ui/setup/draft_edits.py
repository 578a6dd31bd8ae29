"""Create and edit a draft. Changing a role also resets the roles that depend on it."""

from typing import Any

from cpl.files.table import Table
from cpl.settings.kinds import one_or_several
from cpl.settings.roles import DEPENDENT_ROLES, GOOD_SETTINGS, OPTIONAL_ROLES
from cpl.study.arms import arm_levels, treated_candidates
from cpl.study.good_side import propose_good
from cpl.study.guessing import guess
from cpl.study.guessing.roles import evident_control, guess_outcome, guess_treatment
from cpl.study.making import outline_study
from cpl.study.outcome import propose_cut
from cpl.text.lists import as_list
from cpl.ui.session.draft import STEPS, Draft
from cpl.ui.session.state import Dataset
from cpl.ui.setup.draft_study import kept_rows

# The page asks for the strata and the horizon again, so it clears them too. A flag keeps those of a set-up file.
DEPENDENTS = DEPENDENT_ROLES | {"treatment": (*DEPENDENT_ROLES["treatment"], "strata"), "time": ("horizon",)}


def guessed_draft(table: Table) -> Draft:
    draft = Draft({})
    guess_the_rest(draft, table)
    for role, column in (("id", guess.guess_id(table)), ("weight", guess.guess_weight(table))):
        if column not in (draft.roles.get("treatment"), draft.roles.get("outcome")):
            draft.assign(**{role: column})
    return draft


def guess_the_rest(draft: Draft, table: Table) -> None:
    """Preselect a treatment and an outcome that are not chosen yet, where there is evidence for one."""
    if "treatment" not in draft.roles and (treatment := guess_treatment(table).column):
        choose_treatment(draft, table, treatment)
    _guess_the_outcome(draft, table)


def _guess_the_outcome(draft: Draft, table: Table) -> None:
    is_next = "treatment" in draft.roles and "outcome" not in draft.roles
    if is_next and (outcome := guess_outcome(table, draft.roles["treatment"]).column):
        choose_outcome(draft, table, outcome)


def draft_from_roles(table: Table, roles: dict[str, Any]) -> Draft:
    """A draft from arguments of `make_study`. Only the summary, and the features if not given, are left to confirm."""
    outline = outline_study(table, **roles)
    settled = outline.roles
    draft = Draft(settled.changed(), done=set(STEPS) - {"summary"})
    draft.assign(features=None, exclude=None, arm_names=outline.words.given or None)
    draft.way = _way_of(draft.roles)
    if settled.features is None:
        draft.done.remove("features")
    else:
        named = set(settled.features)
        draft.ticks = {name: name in named for name in table.names}
        draft.vouched = frozenset([*named, *settled.embedding, *settled.label_columns])
    draft.ticks |= dict.fromkeys(settled.exclude, False)
    return draft


def change(data: Dataset, role: str, value: Any) -> None:
    """Set one role of the draft, or remove it with None."""
    draft = data.draft
    if role == "treatment":
        choose_treatment(draft, kept_rows(data), value)
    elif role == "outcome":
        choose_outcome(draft, kept_rows(data), value)
    elif role in ("treated", "control"):
        arms = {"treated": draft.treatments, "control": draft.roles.get("control"), role: value}
        _choose_arms(draft, kept_rows(data), **arms)
    elif role in GOOD_SETTINGS:
        _choose_good(draft, role, value)
    elif role == "baseline":
        draft.assign(baseline=value, time=None, horizon=None)
        if side := next((side for side in GOOD_SETTINGS[1:] if side in draft.roles), None):
            choose_side(data, side, keep_cut=False)
        else:
            draft.assign(good=None)
    elif role == "propensity":
        draft.assign(propensity=value)
        draft.way = _way_of(draft.roles) if value is not None else draft.way
    elif role in ("strata", "group"):
        columns = one_or_several(value)
        if role == "strata" and columns is not None:
            choose_way(draft, "strata")
        draft.assign(**{role: columns})
    else:
        draft.assign(**{role: value}, **dict.fromkeys(DEPENDENTS.get(role, ())))
        if role == "benefit":
            _follow_the_cut(draft)
    if role in ("treatment", "outcome", "benefit"):
        data.costs = {}


def choose_treatment(draft: Draft, table: Table, column: str) -> None:
    _free(draft, column)
    draft.assign(treatment=column, **dict.fromkeys(DEPENDENTS["treatment"]))
    draft.way = None
    draft.done -= {"arms", "assignment"}
    levels = arm_levels(table, column)
    if len(levels) > 1 and (control := evident_control(column, levels)):
        _choose_arms(draft, table, [], control)
    if draft.roles.get("outcome") == column:
        draft.assign(outcome=None)
        draft.done.discard("outcome")
    _guess_the_outcome(draft, table)


def choose_outcome(draft: Draft, table: Table, column: str) -> None:
    if "outcome" in draft.done:  # the user agreed that the former column is an outcome, so it is no feature
        draft.ticks[draft.roles["outcome"]] = False
    draft.done.discard("outcome")  # what is good in the new column is only a guess
    _free(draft, column, keep="benefit")
    draft.assign(outcome=column, **dict.fromkeys(DEPENDENTS["outcome"]))
    draft.assign(**propose_good(table, column))
    _follow_the_cut(draft)


def choose_side(data: Dataset, side: str, keep_cut: bool = True) -> None:
    """Make the outcome a cut number. `side` is "good_above" or "good_below".

    The cut starts at the median or, with a baseline, at no change.
    """
    roles = data.draft.roles
    cut = roles.get("good_above", roles.get("good_below")) if keep_cut else None
    if cut is None:
        cut = 0.0 if "baseline" in roles else propose_cut(kept_rows(data), roles["outcome"], side == "good_below")
    _choose_good(data.draft, side, cut)


def _choose_good(draft: Draft, setting: str, value: Any) -> None:
    draft.assign(**dict.fromkeys(GOOD_SETTINGS) | {setting: value})
    if setting == "good":
        draft.assign(baseline=None)
    _follow_the_cut(draft)


def _follow_the_cut(draft: Draft) -> None:
    """If one numeric column is both outcome and benefit, set `benefit_lower` to match the outcome's good side."""
    roles = draft.roles
    if "benefit" in roles and roles["benefit"] == roles.get("outcome") and "good" not in roles:
        draft.assign(benefit_lower="good_below" in roles or None)


def choose_way(draft: Draft, way: str) -> None:
    draft.way = way
    draft.assign(propensity="estimate" if way == "estimate" else None, strata=None)


def _choose_arms(draft: Draft, table: Table, treated: str | list[str], control: str) -> None:
    candidates = treated_candidates(arm_levels(table, draft.roles["treatment"]), control)
    wanted = treated if isinstance(treated, list) else [treated]
    treatments = [arm for arm in dict.fromkeys(wanted) if arm in candidates] or candidates[:1]
    arms = [control, *treatments]
    names = {arm: name for arm, name in draft.roles.get("arm_names", {}).items() if arm in arms}
    draft.assign(control=control, treated=treatments if len(treatments) > 1 else treatments[0], arm_names=names or None)
    if draft.way in (None, "same", "column") and "propensity" in draft.roles:  # it was the chance of other arms
        draft.assign(propensity=None)
        draft.done.discard("assignment")


def _free(draft: Draft, column: str, keep: str = "") -> None:
    """Take a column out of its other roles."""
    for role in OPTIONAL_ROLES:
        if role != keep:
            draft.assign(**{role: one_or_several(name for name in as_list(draft.roles.get(role)) if name != column)})
    if column in draft.roles.get("embedding", ()):
        draft.assign(embedding=[name for name in draft.roles["embedding"] if name != column])


def _way_of(roles: dict[str, Any]) -> str:
    propensity = roles.get("propensity", "observed")
    if propensity == "observed":
        return "strata" if "strata" in roles else "same"
    if isinstance(propensity, str):
        return "estimate" if propensity == "estimate" else "column"
    return "same"
