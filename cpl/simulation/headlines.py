"""Answer each experiment's question in words. A difference is stated only if it is larger than the noise."""

from collections.abc import Callable

import pandas as pd

from cpl.simulation.conclusion import CASE, FEWEST_REPEATS, at_largest_size, noise
from cpl.simulation.experiments import EXPERIMENTS, GROUPS, TITLES
from cpl.simulation.methods import METHODS
from cpl.text.phrases import any_of, capitalised, counted, share_in_words

_COUNTING, _WITH_TRUE_CHANCES = "counting", "counting with true chances"
_TREATED_ARM, _CONTROL_ARM = "cpl_treated_arm", "cpl_control_arm"
_FAVOURITES = {  # by the groups' places in `GROUPS`
    (0,): "those who gain much",
    (1,): "those who do well anyway",
    (2,): "those who do badly anyway",
    (1, 2): "those at low risk",
    (0, 1): "all but those who do badly anyway",
    (0, 2): "all but those who do well anyway",
}


def headline(experiment_name: str, cases: pd.DataFrame) -> str:
    """`cases` is from `conclusion.judged`."""
    if cases["repeats"].min() < FEWEST_REPEATS:
        return f"{EXPERIMENTS[experiment_name].question} Too few repeats to tell"
    return capitalised(_ANSWERS[experiment_name](cases))


def _name(method: str) -> str:
    """A method's name within a sentence."""
    name = METHODS[method].partition(" (")[0].removesuffix(", by counting").lower()
    return f"aiming for the {name}" if name.startswith("most") else name


def _family(method: str) -> str:
    if not method.startswith("cpl"):
        return _name(method)
    return _WITH_TRUE_CHANCES if "true_weights" in method else _COUNTING


def _who_broke_the_budget(cases: pd.DataFrame) -> str:
    """Compare counting with the other method that is over most often. Counting is over if any of its variants is."""
    over_by_case = cases.groupby([cases["method"].map(_family), *CASE], sort=False)["is_over"].any()
    over = over_by_case.groupby("method", sort=False).sum().sort_values(ascending=False, kind="stable")
    total = counted(len(cases[CASE].drop_duplicates()), "case")
    worst, *others = over.index
    if not over[worst]:
        return f"{'no method clearly broke' if others else f'{worst} did not clearly break'} the budget, in {total}"
    sentence = f"{worst} clearly broke the budget in {over[worst]} of {total}"
    if not others:
        return sentence
    other = _COUNTING if _COUNTING in others else others[0]
    return f"{sentence}; {other} in {over[other] or 'none'}"


def _without_randomisation(cases: pd.DataFrame) -> str:
    return f"not randomised: {_who_broke_the_budget(cases)}"


def _which_model_must_be_right(cases: pd.DataFrame) -> str:
    estimating = cases[cases["method"].map(_family) == _COUNTING]
    if estimating.empty:
        return _without_randomisation(cases)
    broken = list(estimating.loc[estimating["is_over"], "model"].unique())
    if not broken:
        return "not randomised: these repeats do not show which model must be right"
    if broken == ["both_wrong"]:
        is_over = estimating[estimating["model"] == "both_wrong"].groupby(CASE)["is_over"].any()
        cases_over = f"{is_over.sum()} of {counted(len(is_over), 'case')}"
        return f"not randomised: with both models wrong, counting clearly broke the budget in {cases_over}"
    regimes = any_of([f"with {TITLES[regime].lower()}" for regime in broken], "and")
    return f"not randomised: counting clearly broke the budget {regimes}"


def _which_arm(cases: pd.DataFrame) -> str:
    """Compare the two one-arm methods where the treated arm informs for everyone (q = 1), and for nobody."""
    cases = at_largest_size(cases).set_index(["method", "q"])
    if not {_TREATED_ARM, _CONTROL_ARM} <= set(cases.index.unique("method")):
        return "to see whether the arm matters, add both methods that count one arm only"
    share, margin = cases["treated_share"], noise(cases, "treated_share")
    informing, other = [(_TREATED_ARM, 1.0), (_CONTROL_ARM, 0.0)], [(_CONTROL_ARM, 1.0), (_TREATED_ARM, 0.0)]
    if not ((share - margin)[informing].to_numpy() > (share + margin)[other].to_numpy()).all():
        return "these repeats do not show that it matters which arm is counted"
    most, fewest = share_in_words(share[informing].mean()), share_in_words(share[other].mean())
    return f"where one arm informs for everyone, counting it treats about {most}; counting the other, {fewest}"


def _who_is_treated(cases: pd.DataFrame) -> str:
    """Name the first method with a clear favourite, and contrast the other aim, or the other arm."""
    cases = at_largest_size(cases).set_index("method")
    margins = pd.DataFrame({group: noise(cases, group) for group in GROUPS})
    favourites = {method: _favourite(cases.loc[method, list(GROUPS)], margins.loc[method]) for method in cases.index}
    clear = [(_name(method), favourite) for method, favourite in favourites.items() if favourite]
    if not clear:
        return "these repeats do not show that any group is favoured"
    name, favourite = clear[0]
    if len(favourites) > 1 and set(favourites.values()) == {favourite}:
        return f"every method favours {favourite}"
    verb = name.split()[0]
    contrasts = [f"; {other}, {theirs}" for other, theirs in clear if other.startswith(verb) and theirs != favourite]
    return f"{name} favours {favourite}" + "".join(contrasts[:1])


def _favourite(shares: pd.Series, margins: pd.Series) -> str | None:
    """The one group, or else the two, with a clearly larger share treated than the rest."""
    low, high = (shares - margins).to_numpy(), (shares + margins).to_numpy()
    for places, words in _FAVOURITES.items():
        rest = [place for place in range(len(GROUPS)) if place not in places]
        if low[list(places)].min() > high[rest].max():
            return words
    return None


_ANSWERS: dict[str, Callable[[pd.DataFrame], str]] = {
    "randomised": _who_broke_the_budget,
    "arms": _which_arm,
    "subgroups": _who_is_treated,
    "observational": _without_randomisation,
    "robustness": _which_model_must_be_right,
}
