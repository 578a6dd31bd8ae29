"""What is kept, for whom and for how long; and what the address holds."""

import gc
import weakref

import pytest
from app_visitor import AppVisitor, trial_csv

from cpl.ui.session import state, tabs
from cpl.ui.session.footprint import footprint
from cpl.ui.session.visitors import SAFE_MINUTES, Visitors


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
    visitor.go("data")
    assert "forgotten: it had been idle for over 60 minutes" in visitor.texts("warning")
    visitor.open_file()
    assert "forgotten:" not in visitor.texts("warning")


def test_a_sweep_frees_expired_work():
    visitors = Visitors(1, 100, clock := Clock())
    work = weakref.ref(visitors.open("token", lambda _: Clock()))
    clock.now = 61
    visitors.sweep()
    assert work() is None


def test_room_is_made_from_idle_work_alone_and_its_owner_learns_why():
    visitors = Visitors(60, 100, clock := Clock())

    def work_of(token):
        return visitors.open(token, lambda why_lost: why_lost or token)

    tokens = [work_of(token) for token in ("no file", "oldest", "old", "new")]
    assert visitors.make_room("oldest", 40) and visitors.make_room("old", 40)
    assert not visitors.make_room("new", 40)
    clock.now = 1
    work_of("old")
    clock.now = 60 * SAFE_MINUTES + 2
    assert not visitors.make_room("new", 101)
    assert visitors.make_room("new", 40)
    lost = "it had been idle for over 15 minutes, and memory ran short"
    assert [work_of(token) for token in tokens] == ["no file", lost, "old", "new"]
    assert visitors.time_limit == "60 minutes without use, or after 15 if memory runs short"


def test_pins_outlast_a_shortage_of_memory(clock):
    visitor = AppVisitor("data")
    visitor.open_study()
    visitor.click("Pin this result")
    visitor.go("rule")
    visitor.set("age", 77.0)
    state.VISITORS.most_bytes = footprint(visitor.workspace)
    visitor.go("decisions")
    visitor.set("Seed", 1)
    assert len(visitor.workspace.dataset.caches["analysis"]) == 1  # the earlier fit had to go
    assert visitor.widget("Clear the pins")
    visitor.go("rule")
    assert visitor.widget("age").value == 77


def test_an_upload_over_the_cap_is_refused_and_the_open_study_stays(clock):
    visitor = AppVisitor("data")
    visitor.open_study()
    size = footprint(visitor.workspace)
    assert len(trial_csv()) < size < 5e6
    state.VISITORS.most_bytes = size
    visitor.go("data")
    visitor.click("Change the file")
    visitor.upload("Upload a study", "large.csv", trial_csv(30_000))
    assert "has no room for this" in visitor.texts("error")
    assert visitor.headline == "Set up trial.csv"


def test_forgetting_frees_the_upload(clock, monkeypatch):
    visitor = AppVisitor("data")
    visitor.open_study()
    table = weakref.ref(visitor.workspace.dataset.table)
    for page in ("subgroups", "trade_off"):  # were any of their results shared, the table would stay
        visitor.go(page)
    visitor.click("What this assumes")
    other_tab, released = AppVisitor("data", visitor), []
    monkeypatch.setattr(tabs, "release_uploads", released.append)
    other_tab.click("Forget my data now")
    assert other_tab.headline.startswith("Start with a study")
    assert len(set(released)) == 2
    gc.collect()
    assert table() is None


@pytest.mark.parametrize("link", [{}, {"example": "jobs"}], ids=["upload", "example"])
def test_reloading_an_older_tab_keeps_the_newer_settings(link):
    older = AppVisitor("data", **link)
    if not link:
        older.open_file()
    newer = AppVisitor("data", older, **older.address)
    newer.set("Harm budget", 2.0)
    newer.set("Promise", "confident")
    reloaded = AppVisitor("data", older, **older.address)
    assert reloaded.address == newer.address == older.address | {"alpha": "2", "guarantee": "confident"}
    reloaded.click("Use the link's settings")
    newer.run()
    assert newer.address == older.address and "Another tab changed" in newer.texts("toast")
    assert AppVisitor("data", older, **older.address, alpha="7").address["alpha"] == "7"  # a new link is followed


def test_a_link_that_is_opened_again_keeps_the_visitors_own_changes(monkeypatch):
    monkeypatch.setattr(tabs.Tabs, "is_open_elsewhere", lambda *_: False)  # each tab is closed in turn
    link = {"example": "jobs", "alpha": "10"}  # written by hand: the page would leave out that α
    first = AppVisitor("data", **link)
    assert AppVisitor("data", first, example="jobs", alpha="3").address["alpha"] == "3"
    again = AppVisitor("data", first, **link)
    assert "alpha" not in again.address and "replaced those of the last link" in again.texts("toast")
    again.set("Harm budget", 2.0)
    assert AppVisitor("data", first, **link).address["alpha"] == "2"


def test_an_older_tabs_example_does_not_replace_newer_work_unasked():
    older = AppVisitor("data", example="jobs")
    newer = AppVisitor("data", older, example="hiv", alpha="2")
    reloaded = AppVisitor("data", older, **older.address)
    assert reloaded.address == newer.address and reloaded.widget("Keep my study")


def test_all_tabs_share_the_upload_that_follows_forgetting():
    first = AppVisitor("data")
    first.open_file()
    second = AppVisitor("data", first)
    first.click("Forget my data now")
    first.open_file()
    second.run()
    assert second.headline == "Set up trial.csv"
    second.click("Forget my data now")
    assert first.workspace.dataset is None


def test_visitors_share_an_example_until_they_edit_it():
    first, second = AppVisitor("decisions", example="jobs"), AppVisitor("decisions", example="jobs")

    def fit_of(visitor):
        return [*visitor.workspace.dataset.caches["analysis"].values()][-1]

    assert fit_of(first) is fit_of(second)
    as_opened = first.texts()
    second.click("Pin this result")
    second.go("data")
    second.click("Change the columns")
    second.set("Everything from here on", "married")
    second.finish()
    assert fit_of(second) not in state.SHARED["analysis"].values()
    first.run()
    assert first.texts() == AppVisitor("decisions", example="jobs").texts() == as_opened != second.texts()


def test_an_example_with_an_uploaded_target_is_not_shared():
    data = AppVisitor("data", example="jobs").workspace.dataset
    data.target = data.table

    def remove_the_target_meanwhile(share, step):
        data.target = None

    data.queued("for a test", "with the target", lambda _: 1, remove_the_target_meanwhile)
    data.queued("for a test", "without", lambda _: 2, remove_the_target_meanwhile)
    assert state.SHARED["for a test"] == {"without": 2}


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
        visitor.go(page, experiment="arms")  # the lab's quickest
        visitor.click(button)
        visitor.click(answer)
        visitor.go("data")
        assert (visitor.headline == "Set up trial.csv") == is_kept
