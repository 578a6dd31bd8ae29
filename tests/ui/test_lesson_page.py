"""The lesson's steps, their addresses, and how much there is to read."""

import html
import json
import re

import pytest
from app_visitor import AppVisitor
from conftest import ROOT

from cpl.simulation import lesson
from cpl.ui.learn.lesson.recap import QUESTIONS
from cpl.ui.learn.lesson.steps import LESSON

MOST_WORDS = 1350
CONTROLS = ("radio", "slider", "toggle", "checkbox")
NOT_READ = r'<(style|script).*?</\1>|<div class="patient.*?</div>(?!<div>|</div>)|<[^>]*>'  # tiles are pictures


def passages(student):
    """A step's title, text, controls, options, legends and bars. The buttons that change step are left out."""
    step = student.app.main
    found = [element.value for kind in ("header", "markdown", "info") for element in step.get(kind)]
    found += [caption.value for caption in step.caption[:-1]]  # the last is under every step
    found += [html.unescape(re.sub(NOT_READ, " ", part.proto.body, flags=re.S)) for part in step.get("html")]
    found += [element.proto.label for kind in (*CONTROLS, "page_link") for element in step.get(kind)]
    found += [button.label for button in step.button if not re.match(r"\d|Back$|Next$", button.label)]
    return found + [option for radio in step.radio for option in radio.options]


def test_every_step_has_something_to_do_and_the_whole_is_short():
    student, words = AppVisitor("learn"), 0
    for step in LESSON:
        assert student.address["step"] == step.name
        assert any(student.app.get(kind) for kind in CONTROLS), step.name
        if questions := [radio for radio in student.app.radio if radio.value is None]:
            assert not student.app.info, step.name
            for question in questions:
                question.set_value(question.options[0])
            student.run()
            assert "Not quite" in student.texts(), step.name
        for sentence in re.split(r"[.?]\**\s|\n", student.texts("markdown", "info", "caption")):
            assert len(re.findall(r"\d[\d,.]*", sentence)) <= 3, sentence
        words += sum(bool(re.search(r"\w", word)) for word in " ".join(passages(student)).split())
        if step is not LESSON[-1]:
            assert student.app.info, step.name
            student.click("Next")
    assert 1000 < words <= MOST_WORDS


def test_every_released_address_opens_its_step():
    released = json.loads((ROOT / "tests/release/1.1/interface.json").read_bytes())["names_in_links"]["step"]
    titles = {step.name: step.title for step in LESSON}
    titles |= {"trial": titles["two-clinics"], "model": titles["one-more"]}
    student = AppVisitor("learn", step="no-such-step")
    assert student.app.toast
    assert student.address["step"] == "average"
    for name in released:
        student.go("learn", step=name)
        assert student.texts("header").endswith(titles[name])
        assert not student.app.toast


def test_the_slider_moves_the_harm_and_not_the_average():
    student = AppVisitor("learn")
    student.set("How many", "These numbers do not say")
    for harmed in (0, 8, 20):
        student.set("Patients harmed", harmed)
        assert f"{30 + harmed} helped − {harmed} harmed = 30 more recover" in student.texts()


def test_the_student_spends_the_budget_with_the_promise_in_view():
    student = AppVisitor("learn", step="budget")
    assert "of **all** new patients like the trial's" in student.texts("info")
    for kinds, standing in ((5, "Gain 30, harm 20. :red[That is over"), (3, "Gain 28, harm 10. :green[The best")):
        for number, box in enumerate(student.app.checkbox):
            box.set_value(number < kinds)
        student.run()
        assert standing in student.texts()


def test_the_count_follows_the_budget():
    student = AppVisitor("learn", step="promise")
    assert "5 in 51 = 9.8%" in student.texts()
    decisions = set()
    for _ in range(6):
        student.click("Another newcomer")
        is_blue = any("new chosen" in part.proto.body for part in student.app.get("html"))
        assert ("In the blue: operate" in student.texts()) == is_blue
        decisions.add(is_blue)
    assert decisions == {True, False}
    student.set("Harm budget", 4)
    assert "2 in 51 = 3.9%" in student.texts()


def test_the_check_up_takes_frames_out_of_the_line():
    def frames_and_blue():
        (line,) = (part.proto.body for part in student.app.get("html") if 'class="patient-line"' in part.proto.body)
        return line.count("marked"), line.count("chosen")

    student = AppVisitor("learn", step="late-feature")
    honest_frames, honest_blue = frames_and_blue()
    student.set("What happens", "It breaks")
    frames, blue = frames_and_blue()
    assert frames < honest_frames and blue > honest_blue


def test_scrambling_reorders_the_line_and_lowers_the_gain_while_the_harm_holds():
    def seen():
        line, bars = student.texts("html").strip().splitlines()
        return line, *map(float, re.findall(r"(\d+\.\d)%", bars))

    student = AppVisitor("learn", step="poor-model")
    assert "needs a randomised trial" in student.texts("info")
    line, harm, gain = seen()
    student.set("The order is", "Random")
    random_line, random_harm, random_gain = seen()
    assert random_line != line
    assert 9.5 < min(harm, random_harm) <= max(harm, random_harm) <= 10
    assert random_gain < gain - 5
    student.set("Harm budget", 4)
    same_line, smaller_harm, smaller_gain = seen()
    assert same_line == random_line
    assert 3.7 < smaller_harm <= 4
    assert smaller_gain < random_gain - 5


def test_a_second_visitor_shares_the_simulation(monkeypatch):
    first = AppVisitor("learn", step="poor-model")
    monkeypatch.setattr(lesson, "groups", lambda *_: pytest.fail("simulated again"))
    assert AppVisitor("learn", step="poor-model").texts("html") == first.texts("html")


def test_the_quiz_explains_each_answer():
    student = AppVisitor("learn", step="recap")
    for question in QUESTIONS:
        student.set(question.text, question.options[question.right])
        assert f"Correct.**] {question.why}" in student.texts()
