"""Charts show the numbers that the tables hold."""

import pytest
from conftest import make_wide_trial

import cpl
from cpl.analysis.exploring.curves import trade_off
from cpl.analysis.measuring.hidden_bias import over_hidden_bias
from cpl.charts.frontier import frontier_chart
from cpl.charts.hidden_bias import hidden_bias_chart


@pytest.mark.parametrize(("cost", "measure"), [(0, "benefit_gain"), (2, "net_gain")])
def test_the_policy_is_marked_on_its_curve_and_the_titles_say_if_the_cost_is_off(cost, measure):
    roles = {"treated": "drug", "control": "placebo", "benefit": "spend", "features": ["age", "score"]}
    analysis = cpl.analyse(cpl.make_study(make_wide_trial(), "arm", "recovered", **roles), model="logistic")
    curve = trade_off(analysis, analysis.result(cost=cost).question)
    result = analysis.result(curve.table["alpha"].iloc[12], cost=cost)
    frontier = frontier_chart(curve, result)
    *_, line, mark = frontier.data
    assert mark.y[0] == pytest.approx(result.estimate(measure).value) == line.y[12]
    assert mark.x[0] == pytest.approx(line.x[12])
    by_strength = hidden_bias_chart(over_hidden_bias(analysis, result.question), result)
    for title in (frontier.layout.yaxis.title.text, by_strength.layout.annotations[1].text):
        assert title.endswith("less the cost") == bool(cost)
