"""Check that each row is one person, who was assigned independently."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
from scipy.stats import binom

from cpl.checks.finding import FEW, Finding, unfit_because
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.study import screening
from cpl.study.guessing import guess
from cpl.study.preparing.one_per_person import HARMLESS_REPEATS, filters_to_one_row, suggested
from cpl.study.screening import AN_ID, NEVER_VARIES
from cpl.study.study import Study
from cpl.text.phrases import counted, listed

_NAMES_A_PLACE = (
    r"site|cent(er|re)|clinic|hosp|school|class|teacher|store|shop|region|zip|strat|block|pair|product|item"
)
_MOST_HASHED, _MOST_CELLS_HASHED = 50, 1_000_000


def check_dependence(study: Study) -> Iterator[Finding]:
    """Look for repeated people and undeclared clusters, except in columns nested within the declared cluster."""
    cluster = pd.factorize(study.column(study.roles.cluster))[0] if study.roles.cluster else None
    columns = {name: study.column(name) for name in _possible_units(study)}
    groups = {name: pd.factorize(values)[0] for name, values in columns.items()}
    unexcused = [name for name, codes in groups.items() if _count_repeats(codes) and not _lie_within(codes, cluster)]

    repeated_ids = [name for name in unexcused if name == study.roles.id or _names_people(study, columns[name])]
    for name in repeated_ids[:3]:
        repeats = _count_repeats(groups[name])
        problem = f"The id '{name}' is repeated in {counted(repeats, 'row')}."
        cure = Message(
            "Keep one row per person or, so that nobody is in two folds, name it as the cluster.",
            *(_filter_remedies(study, groups[name]) if repeats > HARMLESS_REPEATS * len(study.rows) else ()),
            Remedy("cluster", name),
        )
        yield _repeats_finding(study, repeats, problem, cure, "Some people appear more than once.")

    passed_over = {*repeated_ids, *study.roles.after}
    suspected = [name for name in unexcused if name not in passed_over and _share_an_arm(study, name, groups[name])]
    if suspected:
        message = Message(
            f"The arm is constant within each group of {listed(suspected)}. If whole groups were assigned together, or "
            "each is one person, the errors are too small: name that column as the cluster. If people were assigned "
            "one by one, and the groups were formed afterwards, say so.",
            Remedy("cluster", suspected[0]) if len(suspected) == 1 else Remedy("cluster"),
            Remedy("after", suspected),
        )
        yield Finding(message, "Treatment seems to have been assigned by cluster.")
    if not repeated_ids and not suspected and (repeats := _count_lookalikes(study, cluster)):
        problem = (
            f"{counted(repeats, 'row repeats', 'rows repeat')} another's features and its arm, as if people or groups "
            "were in the file more than once."
        )
        cure = Message(
            "Keep one row per person or, so that nobody is in two folds, name the column that tells them apart as the "
            "cluster.",
            Remedy("cluster"),
        )
        yield _repeats_finding(study, repeats, problem, cure, "Some people seem to appear more than once.")
    if study.roles.cluster and not screening.could_name_groups(study.column(study.roles.cluster)):
        message = Message(
            f"The cluster '{study.roles.cluster}' holds fractions, as a weight or a measurement does. Name the column "
            "whose groups were assigned together, if there is one.",
            Remedy("cluster"),
        )
        yield Finding(message, "The cluster column may be no cluster.")


def _filter_remedies(study: Study, person: Array) -> list[Remedy]:
    """The filters that leave one row for each of the (n,) codes in `person`."""
    person_of_row = np.full(len(study.table.raw), -1)
    person_of_row[study.rows] = person
    filters = suggested(filters_to_one_row(study.table, person_of_row, study.roles.result_columns))
    return [Remedy("where", [*(study.roles.where or ()), *found]) for found in filters]


def _repeats_finding(study: Study, repeats: int, problem: str, cure: Message, doubt: str) -> Finding:
    if repeats > HARMLESS_REPEATS * len(study.rows):
        return Finding(cure.after(problem), doubt)
    return Finding(Message(f"{problem} That is too few to move the answer."), minor=True)


def _possible_units(study: Study) -> list[str]:
    """The columns that could name people or clusters."""
    roles = study.roles
    names = [name for name in study.table.names if name not in (*roles.result_columns, roles.cluster, roles.weight)]
    names = [name for name in names if study.unfit.get(name) not in NEVER_VARIES]
    return [name for name in names if name == roles.id or screening.could_name_groups(study.table.frame[name])]


def _count_repeats(codes: Array) -> int:
    """Count the rows that repeat an earlier code. `codes` is (n,), from 0, with −1 for a blank."""
    return int((codes >= 0).sum() - (codes.max() + 1))


def _neighbours(codes: Array) -> tuple[Array, Array]:
    """Pair up rows that share a code, and return the positions of the first and the second of each pair."""
    shuffled = np.random.default_rng(0).permutation(len(codes))  # in a file sorted by arm, neighbours share theirs
    order = shuffled[np.argsort(codes[shuffled], kind="stable")]
    first, second = order[:-1], order[1:]
    is_pair = (codes[first] == codes[second]) & (codes[first] >= 0)
    return first[is_pair], second[is_pair]


def _lie_within(codes: Array, cluster: Array | None) -> bool:
    if cluster is None:
        return False
    first, second = _neighbours(codes)
    return bool(np.mean(cluster[first] == cluster[second]) > 0.95)


def _names_people(study: Study, values: pd.Series) -> bool:
    name = guess.words(str(values.name))
    if re.search(guess.NAMES_A_PERSON, name):
        is_plainly_an_id = bool(re.search(r"id$", name))
        return values.nunique() >= (FEW if is_plainly_an_id else max(FEW, len(values) / 20))
    return study.unfit.get(str(values.name)) == AN_ID and not re.search(_NAMES_A_PLACE, name)


def _share_an_arm(study: Study, name: str, codes: Array) -> bool:
    """Whether rows with one value are in one arm, in many groups of each arm, far more often than chance allows."""
    if name in unfit_because(study, screening.MARKS_CLUSTERS):
        return True
    # In a short column of measurements that treatment moved far apart, equal values share an arm too.
    is_measured = name in study.features and study.table.columns[name].kind == "number"
    if is_measured and abs(study.column(name).rank().corr(pd.Series(study.arm))) > 0.5:
        return False
    return _groups_have_one_arm(study.arm, codes)


def _groups_have_one_arm(arm: Array, codes: Array, exceptions: float = 0.01) -> bool:
    """Whether rows with one code share an arm beyond chance. A share `exceptions` of the pairs may differ."""
    first, second = _neighbours(codes)
    shares = np.bincount(arm) / len(arm)
    agreeing = int(np.sum(arm[first] == arm[second]))
    groups_per_arm = [len(np.unique(codes[first][arm[first] == code])) for code in range(len(shares))]
    is_beyond_chance = binom.sf(agreeing - 1, len(first), shares @ shares) < 1e-6
    return agreeing >= (1 - exceptions) * len(first) and min(groups_per_arm) >= 4 and is_beyond_chance


def _count_lookalikes(study: Study, cluster: Array | None) -> int:
    """Count rows that repeat another's features, if they share its arm too. This finds repeats that have no id."""
    shares = np.bincount(study.arm) / len(study.arm)
    among_strangers = 0.15 * float(1 - shares @ shares)  # a few look alike by chance, and their arms are unrelated
    if study.roles.count:
        return 0  # a table of counts has the same features in several rows by design
    for key in _keys_of_people(study):
        codes = pd.factorize(key)[0]
        repeats = _count_repeats(codes)
        if repeats and not _lie_within(codes, cluster) and _groups_have_one_arm(study.arm, codes, among_strangers):
            return repeats
    return 0


def _keys_of_people(study: Study) -> Iterator[Array]:
    """(n,) hashes of the columns that may be the same in all of a person's rows.

    Those may be all columns; all that seldom change from one row to the next; or all but one, such as the visit.
    """
    repeated_by_chance = unfit_because(study, screening.GIVES_OUTCOME) + unfit_because(study, screening.GIVES_ARM)
    names = [name for name in study.features if name not in study.unfit]
    names += [name for name in repeated_by_chance if study.column(name).nunique() > len(study.rows) / FEW]
    sample = screening.sample_rows(len(study.rows))
    names = list(islice((name for name in names if not _follows_the_arm(study, name, sample)), _MOST_HASHED))
    hashes = [pd.util.hash_pandas_object(study.column(name), index=False).to_numpy() for name in names]
    hashes = [values * np.uint64(2 * index + 1) for index, values in enumerate(hashes)]
    if not hashes:
        return
    whole_row = np.sum(hashes, axis=0)
    yield whole_row
    if steady := [values for values in hashes if _is_steady(values)]:
        yield np.sum(steady, axis=0)
    if len(hashes) * len(whole_row) <= _MOST_CELLS_HASHED:
        yield from (whole_row - values for values in hashes if len(pd.unique(values)) <= 2 * FEW)


def _follows_the_arm(study: Study, name: str, rows: Array) -> bool:
    """Whether a common value is far commoner in one arm. Strangers who share such a value share an arm too."""
    codes = pd.factorize(study.column_at(name, rows), use_na_sentinel=False)[0]
    is_commonest = codes == np.bincount(codes).argmax()
    shares = pd.Series(is_commonest).groupby(study.arm[rows]).mean()
    return bool(shares.max() - shares.min() > 0.4)


def _is_steady(hashes: Array) -> bool:
    """Whether a row's value is often that of the row before, and not just because one value is very common."""
    shares = np.bincount(pd.factorize(hashes)[0]) / len(hashes)
    return bool(np.mean(hashes[1:] != hashes[:-1]) < 0.6 * (1 - shares @ shares))
