"""The lesson's steps, and the lab."""

import pytest
from app_visitor import AppVisitor

from cpl.ui.learn.lesson.recap import QUESTIONS
from cpl.ui.learn.lesson.steps import STEPS

ASK_FOR_A_GUESS = [name for name in STEPS if name not in ("trial", "budget", "model", "promise", "recap")]


@pytest.mark.parametrize("name", ASK_FOR_A_GUESS)
def test_a_step_opens_at_its_address_and_reveals_after_a_guess(name):
    student = AppVisitor("learn", step=name)
    assert STEPS[name].title in student.texts("header")
    assert not student.app.info
    student.set("Your guess", student.widget("Your guess").options[0])
    assert "Not quite" in student.texts()
    assert student.app.info


def test_the_slider_moves_the_harm_and_not_the_average():
    student = AppVisitor("learn")
    student.set("Your guess", "These numbers do not say")
    for harmed in (0, 8, 20):
        student.set("Patients harmed", harmed)
        assert f"{30 + harmed} helped − {harmed} harmed = 30 more recover" in student.texts()
    student.click("Next")
    assert student.address["step"] == "trial"
    student.click("Toss the coins")
    assert "harm is never seen" in student.texts("info")


def test_the_student_spends_the_budget():
    student = AppVisitor("learn", step="budget")
    for box in student.app.checkbox:
        box.check()
    student.run()
    assert "30 more recover; at worst 20 are harmed, :red[over the budget]" in student.texts()
    student.set("Show the best", True)
    assert "Best: Disc, Nerve, Joint" in student.texts()
    assert "α promises" in student.texts("info")


def test_the_count_follows_the_budget():
    student = AppVisitor("learn", step="promise")
    assert "5 in 51 = 9.8%" in student.texts()
    student.set("Harm budget", 4)
    assert "2 in 51 = 3.9%" in student.texts()
    assert "14 ÷ 2 = **7**" in AppVisitor("learn", step="model").texts()


def test_the_quiz_explains_each_answer():
    student = AppVisitor("learn", step="recap")
    for number, question in enumerate(QUESTIONS, start=1):
        student.set(f"{number}. ", question.options[1])
        assert question.why in student.texts()
    assert "2 of 5 right" in student.texts()


def test_the_lab_opens_on_a_conclusion():
    student = AppVisitor("simulation_lab")
    assert student.headline.startswith("Trusting the model (threshold) broke the budget in")
    assert "Cross-fitted" in student.app.get("plotly_chart")[0].proto.spec
    assert len(student.app.get("plotly_chart")) == 1


def test_the_lab_runs_and_sends_a_study_to_data():
    student = AppVisitor("simulation_lab", experiment="subgroups")
    student.set("Rows in each study", [])
    assert "at least one" in student.texts("error")
    student.set("Rows in each study", [200])
    student.set("Repeats", 5)
    student.click("Run")
    assert "Finished 5 of 5" in student.texts("caption")
    student.click("Send a study to Data")
    assert "simulated_subgroups.csv: 200 rows" in student.texts()
