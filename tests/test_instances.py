"""The stored best plans are what they say."""

from pathlib import Path

import pytest
from cases import unproved

from sma_opt import check, load_plan, load_scenario

FOLDERS = sorted((Path(__file__).parent.parent / "instances").glob("generated-*"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_plan_flies_and_covers_what_it_says(folder):
    stored = load_plan(folder / "best-plan.json")
    measured = check(load_scenario(folder), stored)
    assert not measured.violations
    assert (measured.coverage, measured.profit) == pytest.approx((stored.coverage, stored.profit), abs=1e-5)


@pytest.mark.parametrize(
    "folder",
    [each for each in FOLDERS if "tiny" in each.name or "small" in each.name],
    ids=lambda folder: folder.name,
)
def test_a_search_on_the_stored_grid_stays_under_the_stored_bound(folder):
    stored = load_plan(folder / "best-plan.json").grid
    found = unproved(load_scenario(folder), grid_km=stored.step_km, iterations=1000, polish=False).grid
    assert found.points == stored.points
    assert found.profit <= stored.bound and stored.profit <= found.bound
