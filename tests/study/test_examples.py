"""Each example opens with no warning, and makes the point on its card."""

from functools import cache

import pytest
from conftest import thorough_but_for

import cpl
from cpl.analysis.exploring.readable_rule import readable_rule
from cpl.study.examples.catalogue import EXAMPLES

each_example = pytest.mark.parametrize("name", thorough_but_for(["blood_thinner", "hiv", "jobs"], EXAMPLES))


@cache
def opened(name):
    example = EXAMPLES[name]
    source, roles, truth = example.load()
    study = cpl.make_study(cpl.read_table(source), **roles)
    analysis = cpl.analyse(study, fitting="cross")
    return analysis.result(example.alpha), truth


def share_of_everyones_gain(name):
    beside = opened(name)[0].beside_everyone
    return beside.policy.gain.value / beside.everyone.gain.value


@each_example
def test_it_opens_with_no_warning(name):
    result, _ = opened(name)
    assert not [finding.message for finding in result.analysis.findings if not finding.minor]
    assert not result.advice
    assert ("(simulated)" in EXAMPLES[name].title) == EXAMPLES[name].credit.startswith("Simulated")


@each_example
def test_its_situation(name):
    assert opened(name)[0].situation.name == ("TREAT_SOME" if name in ("hiv", "jobs", "insurance") else "CHOOSE")


def test_the_first_examples_make_their_points():
    bleeds = opened("blood_thinner")[0].beside_everyone
    assert share_of_everyones_gain("blood_thinner") > 0.7
    assert bleeds.policy.harm.value / bleeds.everyone.harm.value < 0.5
    assert share_of_everyones_gain("hiv") < 0.6
    assert opened("jobs")[0].verdict.kind == "no_benefit_shown"


@pytest.mark.thorough
def test_the_other_examples_make_their_points():
    persuasion = opened("persuasion")[0].beside_everyone
    assert share_of_everyones_gain("persuasion") > 0.8
    assert persuasion.policy.harm.value / persuasion.everyone.harm.value == pytest.approx(0.25, abs=0.05)
    assert opened("legislators")[0].features_help == "help"
    assert min(opened("offers")[0].shares_by_arm().values()) > 0.15
    result, truth = opened("offers")
    assert result.true_harm(*truth) == pytest.approx(0.04, abs=0.005)
    result, truth = opened("tutoring")
    assert result.true_harm(*truth) > 0.12
    assert result.analysis.result(0.1, hidden_bias=2).true_harm(*truth) < 0.1


@each_example
def test_each_line_of_the_readable_rule_is_true_of_most_of_its_people(name):
    leaves = readable_rule(opened(name)[0]).leaves
    assert ((leaves["decision"] == "Do not treat") == (leaves["treated_share"] <= 0.5)).all()
    assert not leaves["who"].str.contains("is not no").any()
