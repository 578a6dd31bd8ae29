"""One visitor's state. Every key is named here, and nothing of a visitor's is cached where another could get it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

if TYPE_CHECKING:
    from cpl.analysis.checks import Finding
    from cpl.data.source import Source
    from cpl.data.study import Study
    from cpl.data.table import Table
    from cpl.simulation.worlds import Sample, World

T = TypeVar("T")
_DATASET, _OPENED, _MEMORY, _CHOICES = "dataset", "datasets_opened", "memory", "choices"
SETTINGS: dict[str, Any] = {  # the sidebar's widgets, by key, with their defaults
    "alpha_percent": 10.0,
    "score": "welfare",
    "model": "auto",
    "guarantee": "average",
    "confidence_percent": 90.0,
    "capacity_percent": 100,
    "break_ties": False,
    "every_row": False,
    "test_percent": 20,
    "calibration_percent": 40,
    "propensity_model": "auto",
    "components": 20,
    "seed": 0,
}


@dataclass(eq=False)
class Dataset:
    """The open file, and all that is derived from it. Opening another drops the lot."""

    source: "Source"
    table: "Table"
    preset: dict[str, Any] = field(default_factory=dict)  # roles that stand in for the guesses
    story: str | None = None
    credit: str | None = None
    truth: "Sample | None" = None  # known for a study from the simulation lab
    number: int = 0
    confirmed: bool = False
    study: "Study | None" = None  # None while the roles on the Data page do not make a study
    findings: "list[Finding]" = field(default_factory=list)
    target: "Table | None" = None
    feature_edits: dict[str, bool] = field(default_factory=dict)  # columns that the user added or removed
    memory: dict[str, dict[Hashable, Any]] = field(default_factory=dict)

    def key(self, name: str) -> str:
        """A widget key that starts afresh with each file."""
        return f"{name}:{self.number}"

    def remember(self, shelf: str, key: Hashable, compute: Callable[[], T], keep: int = 1) -> T:
        """Compute once per key, keeping the last few of each shelf for as long as this file is open."""
        return _recall(self.memory.setdefault(shelf, {}), key, compute, keep)


def remember(shelf: str, key: Hashable, compute: Callable[[], T]) -> T:
    """Like `Dataset.remember`, for what does not depend on the open file."""
    return _recall(st.session_state.setdefault(_MEMORY, {}).setdefault(shelf, {}), key, compute, 1)


def _recall(shelf: dict[Hashable, T], key: Hashable, compute: Callable[[], T], keep: int) -> T:
    shelf[key] = shelf.pop(key) if key in shelf else compute()
    while len(shelf) > keep:
        del shelf[next(iter(shelf))]
    return shelf[key]


def dataset() -> Dataset | None:
    return st.session_state.get(_DATASET)


def opened() -> int:
    return st.session_state.get(_OPENED, 0)


def setting(key: str) -> Any:
    return choices().get(key, SETTINGS[key])


def choices() -> dict[str, Any]:
    """The value of each widget made with `kept`."""
    return st.session_state.setdefault(_CHOICES, {})


def kept(key: str, start: Any, hint: str) -> dict[str, Any]:
    """Arguments for a widget whose value outlives it.

    Streamlit's own `persist_state` can lose a value that code has set, as opening an example does, when the page
    changes. A result would then follow settings that nobody chose.
    """
    st.session_state[key] = choices().setdefault(key, start)
    return {"key": key, "help": hint, "on_change": lambda: choices().update({key: st.session_state[key]})}


def open_source(source: "Source", options: dict[str, Any] | None = None, **about: Any) -> Dataset:
    """Read a file and make it the open one. If it cannot be read, the earlier one stays."""
    from cpl.data.table import read_table

    table = read_table(source, **(options or {}))
    st.session_state[_OPENED] = opened() + 1
    data = st.session_state[_DATASET] = Dataset(source, table, number=opened(), **about)
    return data


def open_example(name: str) -> None:
    from cpl.data.examples import EXAMPLES

    example = EXAMPLES[name]
    data = open_source(
        example.source(), example.options, preset=example.roles, story=example.story, credit=example.credit
    )
    _start(data, example.alpha)


def open_simulated(world: "World", rows: int, seed: int) -> None:
    import numpy as np

    from cpl.data.source import Source

    truth = world.draw(rows, np.random.default_rng(seed))
    frame = truth.frame().round(5).assign(treated=truth.treatment.astype(int), outcome=truth.outcome.astype(int))
    source = Source(f"simulated_{world.name}.csv", frame.to_csv(index=False).encode())
    roles = {"treatment": "treated", "outcome": "outcome", "propensity": "estimate" if world.confounded else 0.5}
    story = f"A study from the world '{world.name}'. The truth is known, so the results show the true harm too."
    _start(
        open_source(source, preset=roles, story=story, credit="Simulated: no real people.", truth=truth), world.alpha
    )


def set_study(data: Dataset, roles: dict[str, Any]) -> "Study":
    """Build and check the study for these roles. If they are bad, no study is left, so no stale result can be shown."""
    from cpl.analysis.checks import check_study
    from cpl.data.study import Roles, make_study

    def build() -> "tuple[Study, list[Finding]]":
        study = make_study(data.table, **roles)
        return study, check_study(study)

    data.study = None
    data.study, data.findings = data.remember("study", (data.table, repr(Roles(**roles))), build)
    return data.study


def _start(data: Dataset, alpha: float) -> None:
    """Open a study whose roles are known, with its own α and otherwise the default settings."""
    set_study(data, data.preset)
    data.confirmed = True
    choices().update(SETTINGS | {"alpha_percent": round(100 * alpha, 1)})
