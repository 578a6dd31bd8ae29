"""The lab's verdicts, headlines and pictures, on made-up summaries."""

import re

import pandas as pd
import pytest

from cpl.charts.conclusion import NEAR, OVER, UNDER, harm_by_method, harm_marks
from cpl.simulation.conclusion import judged, method_table
from cpl.simulation.experiments import EXPERIMENTS, GROUPS
from cpl.simulation.headlines import headline

CASE = {"world": "setting1", "observational": False, "q": 0.5, "beta": 3.4, "rows": 500, "model": "auto", "alpha": 0.1}
MEANS = {"repeats": 10, "harm": 0.09, "harm_se": 0.002, "gain": 0.2, "treated_share": 0.5}
HARMS = {"cpl_welfare": [0.09, 0.103], "cpl_power": [0.08, 0.08], "threshold": [0.15, 0.1]}


def cases_of(rows, **changes):
    return judged(pd.DataFrame(CASE | MEANS | row | changes for row in rows))


def by_world(harms_by_method):
    return [
        {"world": f"setting{number}", "method": method, "harm": harm, "gain": 3 * harm}
        for method, harms in harms_by_method.items()
        for number, harm in enumerate(harms, start=1)
    ]


@pytest.mark.parametrize(
    ("harms", "expected"),
    [
        (HARMS, "Trusting the model clearly broke the budget in 1 of 2 cases; counting in none"),
        (
            HARMS | {"cpl_power": [0.12, 0.12]},
            "Counting clearly broke the budget in 2 of 2 cases; trusting the model in 1",
        ),
        (
            HARMS | {"policy_tree": [0.2, 0.2]},
            "A tree with no budget clearly broke the budget in 2 of 2 cases; counting in none",
        ),
        (HARMS | {"threshold": [0.1, 0.1]}, "No method clearly broke the budget, in 2 cases"),
        ({"threshold": [0.15]}, "Trusting the model clearly broke the budget in 1 of 1 case"),
        ({"cpl_power": [0.1]}, "Counting did not clearly break the budget, in 1 case"),
    ],
)
def test_the_headline_says_who_broke_the_budget(harms, expected):
    cases = cases_of(by_world(harms))
    assert headline("randomised", cases) == expected
    assert headline("observational", cases).lower() == f"not randomised: {expected.lower()}"


def test_too_few_repeats_decide_nothing():
    hasty = cases_of(by_world(HARMS), repeats=4)
    assert not (hasty["is_over"] | hasty["is_under"]).any()
    assert all(headline(name, hasty).endswith("? Too few repeats to tell") for name in EXPERIMENTS)


def test_equal_worlds_count_once():
    rows = by_world(HARMS)
    assert "1 of 2 cases" in headline("randomised", cases_of(rows + [row | {"beta": 4.0} for row in rows]))


def test_the_table_compares_gains_with_the_best():
    table = method_table(cases_of(by_world(HARMS | {"oracle_welfare": [0.1, 0.1]})))
    assert list(table.loc["Most people, by counting"]) == ["0 of 2", "8.0%", "50.0%", "80%"]
    assert list(table.loc["Trusting the model (threshold)"]) == ["1 of 2", "12.5%", "50.0%", "125%"]


def test_a_dot_is_over_or_under_only_if_its_whiskers_are():
    cases = cases_of(by_world({"threshold": [0.0954, 0.0955, 0.1045, 0.1046]}))
    marks = harm_marks(cases)
    assert [mark.look for mark in marks] == [UNDER, NEAR, NEAR, OVER]
    assert marks[-1].noise == pytest.approx(2.262 * 0.002, rel=1e-3)
    picture = harm_by_method(cases)
    budget = 100 * float(re.search(r'<aside style="--at: ([\d.]+)', picture)[1])
    whiskers = [(float(left), float(width)) for left, width in re.findall(r"left: ([\d.]+)%; width: ([\d.]+)", picture)]
    assert [left < budget < left + width for left, width in whiskers] == [False, True, True, False]


@pytest.mark.parametrize(
    ("broken", "method", "ending"),
    [
        (["both_wrong"], "cpl_power", "with both models wrong, counting clearly broke the budget in 1 of 1 case"),
        (["both_wrong", "rf"], "cpl_power", "broke the budget with both models wrong and with forests"),
        ([], "cpl_power", "do not show which model must be right"),
        (["both_wrong"], "cpl_power_true_weights", "true chances clearly broke the budget in 1 of 5 cases"),
    ],
)
def test_the_headline_says_which_model_must_be_right(broken, method, ending):
    regimes = EXPERIMENTS["robustness"].regimes
    rows = [{"model": regime, "method": method, "harm": 0.12 if regime in broken else 0.09} for regime in regimes]
    assert headline("robustness", cases_of(rows)).endswith(ending)


def test_the_headline_says_whether_the_arm_matters():
    shares = {"cpl_treated_arm": (0.1, 0.5), "cpl_control_arm": (0.6, 0.2)}
    rows = [{"method": name, "q": float(q), "treated_share": shares[name][q]} for name in shares for q in (0, 1)]
    assert headline("arms", cases_of(rows, treated_share_se=0.01)).endswith("about 55%; counting the other, 15%")
    assert "do not show" in headline("arms", cases_of(rows, treated_share_se=0.07))
    assert "add both" in headline("arms", cases_of(rows[:2], treated_share_se=0.01))


@pytest.mark.parametrize(
    ("benefit", "people", "expected"),
    [
        (
            (0.3, 0, 0),
            (0, 0.3, 0.31),
            "Aiming for the most benefit favours those who gain much; aiming for the most people, those at low risk",
        ),
        ((0.04, 0, 0), (0, 0.3, 0), "Aiming for the most people favours those who do well anyway"),
        ((0.3, 0, 0), (0.2, 0, 0), "Every method favours those who gain much"),
        ((0, 0, 0), (0.04, 0, 0), "These repeats do not show that any group is favoured"),
    ],
)
def test_the_headline_says_who_is_treated(benefit, people, expected):
    rows = [
        {"method": method} | dict(zip(GROUPS, shares, strict=True)) | {f"{group}_se": 0.01 for group in GROUPS}
        for method, shares in (("cpl_welfare", benefit), ("cpl_power", people))
    ]
    assert headline("subgroups", cases_of(rows)) == expected
