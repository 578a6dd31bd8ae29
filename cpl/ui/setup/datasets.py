"""Open a file, an example or a set-up as the workspace's dataset. On failure, the open dataset stays."""

from copy import deepcopy
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from cpl.cache import cached
from cpl.core.messages import InputError
from cpl.export.setup_file import Setup
from cpl.files.formats.source import Source
from cpl.files.table import Table, read_like, read_table
from cpl.policy.aim import Aim
from cpl.settings import FitOptions, JoinOptions, Question, ReadOptions
from cpl.simulation.experiments import TITLES
from cpl.simulation.worlds import World
from cpl.study.examples.catalogue import EXAMPLES
from cpl.study.examples.simulated import Truth
from cpl.study.preparing.joining import join_files
from cpl.text.lists import as_list
from cpl.ui.session import sidebar_values, state
from cpl.ui.session.sidebar_values import KEYS, LINK_KEYS, RULE_SETTINGS
from cpl.ui.session.state import Dataset, SecondFile
from cpl.ui.setup import draft_edits, draft_study


def open_upload(source: Source, reading: dict[str, Any]) -> None:
    """Open an uploaded file, applying any set-up that was uploaded before it."""
    work = state.workspace()
    if work.setup is not None:
        open_with_setup(source, work.setup, reading)
        work.setup = None
        return
    table = read_table(source, **reading)
    _open(Dataset(source, table, draft_edits.guessed_draft(table), needs_a_budget=True), sidebar={})


def open_with_setup(source: Source, setup: Setup, reading: dict[str, Any], second: Source | None = None) -> None:
    """`reading` overrides the set-up's options, but adds to its missing codes. `second` is the file that it joins."""
    missing = [*ReadOptions(**setup.read).missing, *reading.get("missing", ())]
    options = ReadOptions(**setup.read | reading | {"missing": missing})
    if setup.join is None:
        _open_set_up(source, read_table(source, **asdict(options)), setup)
        return
    first = read_table(source, **asdict(replace(options, missing=(), types={})))
    if second is None:
        data = Dataset(source, first, draft_edits.guessed_draft(first), needs_a_budget=True)
        data.waiting_setup = replace(setup, read=options.changed())
        _open(data, sidebar={})
        return
    joining = JoinOptions(**setup.joining)
    table = join_files(first, read_like(first, second, joining.join_sheet), joining.on, joining.join_where, options)
    assert table.join is not None
    _open_set_up(source, table, setup, SecondFile(second, table.join.right, table.join.on, table.join.where))


def _open_set_up(source: Source, table: Table, setup: Setup, second: SecondFile | None = None) -> None:
    question, roles = Question(**setup.question), setup.study
    if question.rank_by is not None and "features" in roles:  # as `analyse` does
        roles = roles | {"features": [*as_list(roles["features"]), question.rank_by]}
    data = Dataset(source, table, draft_edits.draft_from_roles(table, roles), second=second, wanted_target=setup.target)
    data.rule_settings = {name: value for name, value in question.changed().items() if name in RULE_SETTINGS}
    sidebar = _sidebar_settings(FitOptions(**setup.fit), question)
    if question.hidden_bias > 1 and data.draft.way != "estimate":
        raise InputError(
            "The dashboard allows for hidden confounding in observational studies only. Change the set-up."
        )
    arms = (data.draft.roles["control"], *data.draft.treatments)
    data.costs = dict(zip(arms[1:], Aim(arms).costs(question.cost), strict=True))
    _open(data, sidebar)


def open_example(name: str, edited: Setup | None = None) -> None:
    """Open an example. `edited`, if given, replaces its roles and reading options."""
    if edited is not None:
        _open(_read_example(name, edited), example_settings(name))
        return
    original = cached(state.SHARED.setdefault("examples", {}), name, partial(_read_example, name), len(EXAMPLES))
    own_copy = Dataset(original.source, original.table, deepcopy(original.draft), name, original.story, original.credit)
    own_copy.truth = original.truth
    own_copy.checked_study = own_copy.unedited = original.checked_study
    own_copy.caches = {cache_name: dict(entries) for cache_name, entries in original.caches.items()}
    _open(own_copy, example_settings(name))


def _read_example(name: str, edited: Setup | None = None) -> Dataset:
    example = EXAMPLES[name]
    source, roles, truth = example.load()
    setup = edited or Setup(study=roles)
    table = read_table(source, **setup.read)
    draft = draft_edits.draft_from_roles(table, setup.study)
    story = f"{example.story} {example.point}"
    return _confirmed(Dataset(source, table, draft, name, story, example.credit, truth, wanted_target=setup.target))


def example_settings(name: str) -> dict[str, Any]:
    return sidebar_values.DEFAULTS | sidebar_values.from_settings(alpha=EXAMPLES[name].alpha)


def open_simulated(world: World, rows: int, seed: int) -> None:
    truth = world.draw(rows, np.random.default_rng(seed))
    frame = truth.frame().round(5).assign(treated=truth.treatment.astype(int), outcome=truth.outcome.astype(int))
    source = Source(f"simulated_{world.name}.csv", frame.to_csv(index=False).encode())
    table = read_table(source)
    roles: dict[str, Any] = {"treatment": "treated", "outcome": "outcome", "features": list(truth.frame().columns)}
    draft = draft_edits.draft_from_roles(table, roles | {"propensity": "estimate" if world.confounded else 0.5})
    story = f"A study from the world '{TITLES[world.name]}'. The truth is known, so the results show the true harm too."
    known = Truth(truth.treatment, truth.outcome, truth.mu0, truth.mu1)
    data = Dataset(source, table, draft, story=story, credit="Simulated: no real people.", truth=known)
    _open(_confirmed(data), sidebar_values.DEFAULTS | sidebar_values.from_settings(alpha=world.alpha))


def no_room() -> InputError:
    return InputError(
        f"The dashboard keeps at most {state.VISITORS.most_bytes / 1e6:,.0f} MB for all its visitors together, and "
        "has no room for this. Try again later, use fewer rows or columns, or ask whoever runs it to raise CPL_KEEP_MB."
    )


def _open(data: Dataset, sidebar: dict[str, Any]) -> None:
    work = state.workspace()
    earlier, work.dataset = work.dataset, data
    if not state.fits_in_memory():
        work.dataset = earlier
        raise no_room()
    work.actions.clear()  # they refer to the earlier file
    work.choices.update(sidebar)
    work.why_lost = None


def _confirmed(data: Dataset) -> Dataset:
    data.draft.done.add("summary")
    draft_study.refresh(data)
    return data


def _sidebar_settings(options: FitOptions, question: Question) -> dict[str, Any]:
    """The sidebar's values for a set-up. Raises if the sidebar cannot show one, as after an edit by hand."""
    settings = vars(question) | vars(options) | {"estimator": options.chosen_estimator}
    settings["calibration_share"] *= 1 - options.test_share  # the sidebar shows it as a share of all rows
    chosen = sidebar_values.from_settings(**{name: settings[name] for name in KEYS})
    unsupported = [LINK_KEYS[name] for name, key in KEYS.items() if not sidebar_values.can_show(name, chosen[key])]
    unsupported += [name for name in options.changed() if name not in KEYS]
    if unsupported:
        raise InputError(
            f"The dashboard has no control for the set-up's value of '{unsupported[0]}'. Change it in the "
            "file, or run the set-up on the command line."
        )
    return chosen
