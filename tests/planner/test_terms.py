"""A region's terms and earlier images, on cases whose best plan can be argued as in test_rules.py."""

from datetime import timedelta

import pytest
from cases import at, disc, in_modes, orbit, order, patch, planned, satellite, scene

from sma_opt import InputError, Reference, Region, check, passes

LONG, SHORT = patch(100, 160, 22), patch(100, 120, 40)
METHODS = pytest.mark.parametrize("options", [{}, {"exact": True}], ids=["search", "exact"])


def coverages(plan):
    return [region.coverage for region in plan.regions]


def competing(fleet=None, **terms):
    """One strip can take either region, and the first weighs more."""
    regions = [Region(name="first", area=LONG, weight=2, **terms), Region(name="second", area=SHORT)]
    return scene(regions=regions, fleet=fleet)


def test_with_no_terms_the_heavier_region_is_served():
    plan = planned(competing())
    assert (coverages(plan), plan.strips[0].regions) == ([1, 0], ("first",))
    assert [region.finish for region in plan.regions] == [plan.finish, None]


@METHODS
def test_a_window_that_leaves_less_than_half_makes_the_lighter_region_better(options):
    assert coverages(planned(competing(end=at(140)), **options)) == pytest.approx([2 / 3, 0], abs=0.01)
    plan = planned(competing(end=at(120)), **options)
    assert coverages(plan) == [0, 1]
    assert (plan.regions[0].reachable, plan.regions[0].in_the_way) == (
        pytest.approx(1 / 3, abs=0.01),
        "window",
    )
    assert plan.ground_limit.profit < 0.4


def test_of_a_strip_that_crosses_the_end_of_a_window_only_the_part_inside_counts():
    plan = check(competing(start=at(110), end=at(125)), [order(100, 160, 22)])
    assert not plan.violations
    assert (plan.regions[0].coverage, plan.regions[0].finish) == (pytest.approx(15 / 60, abs=0.005), at(125))
    # Where a strip must last 40 s, the plan's has to cross it.
    plan = planned(scene(regions=[Region(area=LONG, end=at(115))], start=at(95), sensor={"min_strip_s": 40}))
    assert plan.coverage == pytest.approx(15 / 60, abs=0.005) and plan.finish > at(130)


@METHODS
@pytest.mark.parametrize(
    "term", [{"resolution_m": 3}, {"passes": "descending"}, {"incidence_deg": (35, 60)}], ids=str
)
def test_a_term_that_the_pass_cannot_meet_gives_the_strip_to_the_other_region(term, options):
    plan = planned(competing([satellite(resolution_m=5)], **term), **options)
    assert coverages(plan) == [0, 1]
    assert [region.in_the_way for region in plan.regions] == [*term, None]
    assert not check(competing(**term), [order(100, 160, 22)]).violations


@pytest.mark.parametrize(
    "term", [{"resolution_m": 5}, {"passes": "ascending"}, {"incidence_deg": (15, 35)}], ids=str
)
def test_a_term_that_the_pass_meets_changes_nothing(term):
    assert coverages(planned(competing([satellite(resolution_m=5)], **term))) == [1, 0]


@METHODS
@pytest.mark.parametrize("sensor", [{}, {"beam_deg": 3}], ids=str)
def test_both_edges_must_keep_the_incidence(options, sensor):
    # The middle of the patch is seen at an incidence of 24.1°, so only its far half is within the limits.
    scenario = scene(regions=[Region(area=LONG, incidence_deg=(24.1, 40))], sensor=sensor)
    plan = planned(scenario, **options)
    assert plan.coverage == pytest.approx(0.5, abs=0.04) and plan.strips[0].incidence_deg[0] >= 24.1
    assert check(scenario, [order(100, 160, 22)]).coverage == 0


def test_of_named_beams_only_those_within_the_incidence_count():
    beams = [{"name": "wide", "incidence_deg": (20, 30)}, {"name": "far", "incidence_deg": (24.1, 30)}]
    plan = planned(scene(regions=[Region(area=LONG, incidence_deg=(24.1, 30))], sensor={"beams": beams}))
    assert ([strip.beam for strip in plan.strips], plan.coverage) == (["far"], pytest.approx(0.5, abs=0.04))


def test_a_fine_mode_serves_both_regions_and_a_coarse_one_only_one():
    regions = [
        Region(name="town", area=patch(110, 112, 22, 5), resolution_m=3),
        Region(name="land", area=LONG),
    ]
    modes = {"resolution_m": 20, "cost_per_strip": 1}, {"resolution_m": 3, "cost_per_strip": 5}
    plan = planned(scene(regions=regions, fleet=[in_modes(*modes)]))
    assert [(strip.mode, strip.regions) for strip in plan.strips] == [("B", ("town", "land"))]


def test_an_area_that_is_listed_twice_is_covered_in_both_directions():
    town = disc(*patch(100, 101, 30).centroid.coords[0], 8)
    regions = [Region(name=each, area=town, passes=each) for each in ("ascending", "descending")]
    plan = planned(
        scene(regions=regions, fleet=[satellite(orbit(mean_motion_rev_day=15.2))], end=at(6 * 86400))
    )
    assert plan.coverage == 1
    assert sorted((strip.direction, *strip.regions) for strip in plan.strips) == [
        (each.name,) * 2 for each in regions
    ]


def test_on_a_pass_that_turns_the_middle_of_a_strip_decides():
    # The orbit is at its northernmost after a quarter of its 5,760 s.
    area = patch(1400, 1480, 30)
    for direction in ("ascending", "descending"):
        plan = planned(
            scene(regions=[Region(area=area, passes=direction)], end=at(2000), sensor={"max_strip_s": 50})
        )
        assert ([strip.direction for strip in plan.strips], plan.opportunities) == ([direction], 1)
        assert 0.6 < plan.coverage <= plan.ground_limit.coverage


def test_each_period_is_a_region_and_acquired_counts_only_in_the_first():
    town = disc(*patch(100, 101, 30).centroid.coords[0], 8)
    regions = [Region(name="town", area=town, weight=6, every_h=72)]
    scenario = scene(regions=regions, end=at(10 * 86400), acquired=town.buffer(0.1))
    plan = planned(scenario)
    assert [(each.name, each.weight, each.period_of) for each in plan.regions] == [
        (f"town {n}", 2, "town") for n in (1, 2, 3)
    ]
    assert [(each.end - each.start).days for each in scenario.periods] == [3, 3, 4]
    assert (plan.coverage, [strip.regions for strip in plan.strips]) == (1, [("town 2",), ("town 3",)])
    assert all(len(each.regions) == 1 for each in passes(scenario))


@pytest.mark.parametrize("seed", range(4))
def test_the_one_strip_that_a_cap_allows_goes_to_the_window_where_it_is_worth_most(seed):
    # The orbit flies its track again each day, and no pass sees two of these windows.
    days = [
        {"start": at(86400 * day), "end": at(86400 * day + 600), "weight": 1 + (day == 2)} for day in range(5)
    ]
    regions = [
        Region(name=str(day), area=disc(*LONG.centroid.coords[0], 8), **own) for day, own in enumerate(days)
    ]
    plan = planned(scene(regions=regions, end=at(5 * 86400), max_strips=1), seed=seed, polish=False)
    assert coverages(plan)[2] > 0.9


def test_a_goal_that_one_region_rules_out_still_gets_the_best_geometry():
    regions = [Region(name="never", area=SHORT, passes="descending"), Region(name="land", area=LONG)]
    regions.append(Region(name="left", area=patch(100, 101, -30), weight=0.01))
    plan = planned(scene(regions=regions, one_geometry=True), goal="earliest", coverage=0.5)
    assert not plan.goal.met and plan.regions[1].coverage >= 0.5


def test_an_empty_plan_names_the_incidence_that_leaves_nothing_in_reach():
    assert "incidence_deg" in planned(scene(regions=[Region(area=LONG, incidence_deg=(35, 60))])).notes[0]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"end": at(-5)}, "end of farm .* outside the horizon"),
        ({"start": at(600)}, "start of farm .* outside the horizon"),
        ({"every_h": 0.2}, "every_h of farm .* window lasts only"),
        ({"every_h": 0.001, "end": at(7200)}, "every_h of farm .* 2,000 periods"),
    ],
)
def test_bad_terms_are_refused_by_the_name_of_the_region(terms, message):
    with pytest.raises(InputError, match=message):
        scene(
            regions=[Region(name="farm", area=LONG, **terms)],
            end=terms.get("end") if "2," in message else at(600),
        )


def image(area, incidence_deg, **changes):
    usual = {"id": "before", "platform": "ONE", "norads": [1], "direction": "ascending", "side": "right"}
    return Reference(area=area, incidence_deg=incidence_deg, **usual | changes)


@METHODS
def test_only_ground_in_a_repeated_image_counts(options):
    # A look of 40° meets the ground at an incidence of 44.5°. Without the image, the long patch is better.
    scenario = scene(LONG, SHORT, reference=[image(patch(100, 110, 40, 30), 44.5)])
    plan = planned(scenario, **options)
    assert plan.coverage == pytest.approx(10 / 80, abs=0.005) and plan.ground_limit.coverage < 0.14
    assert plan.strips[0].repeats == ("before",)
    assert any("no earlier image shows it" in note for note in plan.notes)
    assert check(scenario, [order(100, 160, 22)]).coverage == 0


@pytest.mark.parametrize(
    "changes",
    [{"incidence_deg": 46}, {"direction": "descending"}, {"side": "left"}, {"norads": [2]}],
    ids=str,
)
def test_an_image_of_another_geometry_is_not_repeated(changes):
    fleet = [satellite(), satellite(orbit(norad=2, name="TWO", node_deg=0))]
    before = image(SHORT.buffer(0.1), **{"incidence_deg": 44.5} | changes)
    plan = check(scene(SHORT, fleet=fleet, reference=[before]), [order(100, 120, 40)])
    assert (plan.coverage, plan.strips[0].repeats, plan.regions[0].in_the_way) == (0, (), "reference")
    if "incidence_deg" in changes:
        assert check(scene(SHORT, reference=[before], match_deg=2), [order(99, 121, 40)]).coverage == 1


def test_the_note_says_when_the_track_of_an_image_is_flown_again():
    before = image(SHORT.buffer(0.1), 30, taken=at(0) - timedelta(days=5, hours=6))
    plan = check(scene(SHORT, sensor={"repeat_days": 2, "repeat_orbits": 30}, reference=[before]), [])
    assert "repeats the earlier image before (next on 2026-03-01 at 18:00 UTC)" in plan.notes[0]


def test_the_note_does_not_ask_for_more_time_where_a_whole_cycle_is_flown():
    # A sensor that looks only to the right can repeat no image of the left side, however long it waits.
    before = image(SHORT.buffer(0.1), 30, side="left", taken=at(0) - timedelta(days=5))
    sensor = {"repeat_days": 2, "repeat_orbits": 30, "sides": ["right"]}
    note = check(scene(SHORT, sensor=sensor, reference=[before], end=at(2 * 86400)), []).notes[0]
    assert "check its side, direction and incidence" in note and "next on" not in note


def test_ground_that_only_an_image_of_the_other_direction_shows_is_put_down_to_the_images():
    images = [
        image(patch(100, 110, 40, 30), 44.5),
        image(SHORT.buffer(0.1), 44.5, id="other", direction="descending"),
    ]
    plan = check(scene(regions=[Region(area=SHORT, passes="ascending")], reference=images), [])
    assert plan.regions[0].in_the_way == "reference"
    assert "no earlier image shows it from the direction" in plan.notes[0]
