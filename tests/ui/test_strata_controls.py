"""Strata and groups of several columns on the Data page."""

from app_visitor import AppVisitor

import cpl
from cpl.ui.session.state import Dataset
from cpl.ui.setup import draft_edits


def test_naming_strata_drops_a_known_chance_and_a_new_outcome_leaves_them(trial):
    table = cpl.read_table(trial.assign(old=trial["age"] > 50))
    draft = draft_edits.draft_from_roles(table, {"treatment": "arm", "outcome": "recovered", "propensity": 0.5})
    data = Dataset(None, table, draft)
    draft_edits.change(data, "strata", ["region", "old"])
    assert (draft.way, draft.roles.get("propensity"), draft.roles["strata"]) == ("strata", None, ["region", "old"])
    draft_edits.change(data, "outcome", "old")
    assert draft.roles["strata"] == "region"


def test_several_columns_are_chosen_for_strata_and_groups(trial):
    visitor = AppVisitor("data")
    visitor.open_file(trial.assign(old=trial["age"] > 50))
    visitor.agree_until("Assignment")
    visitor.set("How was treatment assigned?", "strata")
    visitor.set("Strata columns", ["region", "old"])
    visitor.set("Hold α within each group of", ["old", "region"])
    visitor.agree_until("Summary")
    assert "At random within 'region' and 'old'" in visitor.texts()
    assert "each group of 'old' and 'region'" in visitor.texts()
