"""What is kept, for whom and for how long; and what the address holds."""

import gc
import weakref

import pytest
from app_visitor import AppVisitor, trial_csv

from cpl.ui.session import state
from cpl.ui.session.footprint import footprint
from cpl.ui.session.visitors import SAFE_SECONDS, Visitors


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(state, "VISITORS", Visitors(60, 1e9, clock))
    return clock


def test_work_expires_an_hour_after_its_last_use(clock):
    visitor = AppVisitor("data")
    visitor.open_study()
    for clock.now in (3000, 6000):
        visitor.run()
        assert visitor.headline.startswith("Treat")
    clock.now = 9700
    visitor.run()
    assert "There is no study yet" in visitor.texts("info")


def test_a_sweep_frees_expired_work():
    visitors = Visitors(1, 100, clock := Clock())
    work = weakref.ref(visitors.find(visitors.admit(Clock())))
    clock.now = 61
    visitors.sweep()
    assert work() is None


def test_room_is_made_from_idle_work_alone():
    visitors = Visitors(60, 100, clock := Clock())
    oldest, old, new = (visitors.admit(name) for name in ("oldest", "old", "new"))
    assert visitors.make_room(oldest, 40) and visitors.make_room(old, 40)
    assert not visitors.make_room(new, 40)
    clock.now = 1
    visitors.find(old)
    clock.now = SAFE_SECONDS + 2
    assert not visitors.make_room(new, 101)
    assert visitors.make_room(new, 40)
    assert [visitors.find(token) for token in (oldest, old, new)] == [None, "old", "new"]


def test_an_upload_over_the_cap_is_refused_and_the_open_study_stays(clock):
    visitor = AppVisitor("data")
    visitor.open_study()
    size = footprint(state.VISITORS.find(visitor.app.session_state["visitor"]))
    assert len(trial_csv()) < size < 5e6
    state.VISITORS.most_bytes = size
    visitor.go("data")
    visitor.click("Change the file")
    visitor.upload("Upload a study", "large.csv", trial_csv(30_000))
    assert "has no room for this" in visitor.texts("error")
    assert visitor.headline == "Set up trial.csv"


def test_forgetting_frees_the_upload(clock):
    visitor = AppVisitor("data")
    visitor.open_study()
    table = weakref.ref(state.VISITORS.find(visitor.app.session_state["visitor"]).dataset.table)
    visitor.go("data")
    visitor.click("Forget my data now")
    visitor.run()
    assert visitor.headline.startswith("Start with a study")
    gc.collect()
    assert table() is None


def test_a_link_shows_what_was_on_screen():
    teacher = AppVisitor("decisions", example="jobs")
    teacher.set("Harm budget", 20.0)
    teacher.set("Score", "power")
    assert teacher.address == {"example": "jobs", "alpha": "20", "score": "power", "model": "logistic"}
    teacher.go("data")
    teacher.click("Change the columns")
    teacher.set("Everything from here on", "married")
    teacher.finish()
    teacher.go("subgroups")
    teacher.set("Split by", "married")
    student = AppVisitor("subgroups", **teacher.address)
    assert student.texts() == teacher.texts()
    assert student.app.table[0].value.equals(teacher.app.table[0].value)
    assert student.address == teacher.address


@pytest.mark.parametrize(
    "address", [{"alpha": "nan"}, {"model": "x"}, {"seed": "1.5"}, {"cost": "[1]"}, {"example": "x"}]
)
def test_a_bad_link_says_so(address):
    assert "This link" in AppVisitor("diagnostics", **{"example": "jobs"} | address).texts("toast")


def test_the_address_holds_nothing_of_an_upload():
    visitor = AppVisitor("data")
    visitor.open_study()
    visitor.go("subgroups")
    visitor.set("Split by", "region")
    assert visitor.address == {"model": "logistic"}


@pytest.mark.parametrize(("page", "button"), [("data", "Job training"), ("simulation_lab", "Send a study to Data")])
def test_nothing_replaces_an_upload_without_asking(page, button):
    visitor = AppVisitor("data")
    visitor.open_file()
    for answer, is_kept in (("Keep my study", True), ("Replace it", False)):
        visitor.go(page, experiment="subgroups")  # the lab's smallest
        visitor.click(button)
        visitor.click(answer)
        visitor.go("data")
        assert (visitor.headline == "Set up trial.csv") == is_kept
