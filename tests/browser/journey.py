"""Fixtures and steps that the journeys share. Set SCREENSHOTS to a folder to keep a picture of every step."""

import os
from itertools import count
from pathlib import Path

import pandas as pd
import pytest
from visitor import Visitor, browser, chromium, dashboard, expect

from cpl import ConformalPolicy

UPLOAD, ALPHA = "Upload a study", "Harm budget"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not chromium() and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    log = tmp_path_factory.mktemp("server") / "log"
    with dashboard(log) as address, browser() as instance:
        yield instance, address
    assert not [word for word in ("Traceback", "deprecat", "Warning") if word in log.read_text()], log.read_text()


@pytest.fixture
def visitor(site):
    newcomer = Visitor(*site)
    yield newcomer
    newcomer.page.context.close()


@pytest.fixture
def picture(visitor, request):
    numbers = count()
    journey = request.node.name.removeprefix("test_")[:25]

    def take():
        if folder := os.environ.get("SCREENSHOTS"):
            visitor.page.wait_for_load_state("networkidle")  # charts load after the script has run
            expect(visitor.page.get_by_test_id("stSkeleton")).to_have_count(0)
            visitor.page.screenshot(path=Path(folder) / f"{journey}-{next(numbers)}.png")

    return take


def take_away_and_score(site, visitor, people, tmp_path):
    """Download the policy, then use it as another visitor, who has no study."""
    visitor.go("Export")
    policy = visitor.download("Download the policy", tmp_path / "policy.cpl")
    other = Visitor(*site)
    other.visit("export")
    other.upload("A saved policy", policy)
    other.upload("File of new people", people)
    scored = pd.read_csv(other.download("Download these decisions", tmp_path / "scored.csv"), low_memory=False)
    other.page.context.close()
    return ConformalPolicy.load(policy), scored
