"""A hunt for plans that beat the proofs on the ground, and faults that show that the hunt can find one."""

from datetime import timedelta
from random import Random

import numpy as np
import pytest
import shapely
from cases import at, disc, orbit, order, patch, planned, random_scenario, satellite, scene

from sma_opt import InputError, Region, check, solve
from sma_opt.checker.measuring import measure
from sma_opt.effort import Effort
from sma_opt.geometry.doubts import doubt_about
from sma_opt.geometry.ground import Ground
from sma_opt.proof import areas as shares
from sma_opt.proof import capacity
from sma_opt.proof import model as cell_model
from sma_opt.proof.cost_bound import least_steps
from sma_opt.proof.limit import Limiter
from sma_opt.proof.model import CellModel

pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")

BRIEFLY = Effort(iterations=150)


def raw_limit(scenario, plan, effort=BRIEFLY):
    """The limit, aimed well below the plan, so that the plan cannot prop it up."""
    limiter = Limiter(CellModel(Ground(scenario, ordering=True)))
    limiter.take_root(effort)
    lower = plan.model_copy(update={"coverage": 0.9 * plan.coverage, "profit": 0.8 * plan.profit})
    limiter.tighten(lower, 0.0, effort)
    return limiter.limit


def climbed(scenario, strips, seed=0, moves=60):
    """Nudge looks and times by any amount, and keep what is legal and covers more."""
    chance, ground = Random(seed), Ground(scenario)
    best = measure(ground, list(strips))
    for _ in range(moves if best.strips else 0):
        strips, scale = list(best.strips), 10 ** chance.uniform(-3, 0.5)
        index = chance.randrange(len(strips))
        strip, shift_s = strips[index], chance.choice([0, chance.gauss(0, 3 * scale)])
        start, end = (
            instant + timedelta(seconds=shift_s + chance.choice([0, 0, sign * scale]))
            for instant, sign in ((strip.start, -1), (strip.end, 1))
        )
        look_deg = abs(strip.look_deg + chance.choice([0, chance.gauss(0, scale)]) * (not strip.beam))
        strips[index] = strip.model_copy(update={"start": start, "end": end, "look_deg": look_deg})
        if not (plan := measure(ground, strips)).violations and plan.coverage > best.coverage:
            best = plan
    assert not best.violations
    return best


def holds(scenario, plan):
    limit = raw_limit(scenario, plan)
    return plan.coverage <= limit.coverage and plan.profit <= limit.profit


def best_single_strip(scenario, looks_deg, starts_s, length_s):
    ground = Ground(scenario)
    plans = (measure(ground, [order(s, s + length_s, look)]) for look in looks_deg for s in starts_s)
    best = max((plan for plan in plans if not plan.violations), key=lambda plan: plan.coverage)
    return climbed(scenario, best.strips)


# The last five have eccentric orbits, on which the ends of the ground in reach are far from great circles.
@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 7, 8, 10, 12, 15, 17, 13, 37, 46, 48, 49])
def test_no_plan_beats_the_limit_or_undercuts_the_least_cost(seed):
    assert not doubt_about(Ground(off_nadir(random_scenario(seed)), ordering=True))  # or the limit would be 1
    hunt(seed)


@pytest.mark.parametrize("seed", [1004, 1012, 1024, 1041, 1051])
def test_no_plan_beats_them_with_modes_takes_terms_earlier_images_or_memory(seed):
    assert not doubt_about(Ground(off_nadir(random_scenario(seed)), ordering=True))
    hunt(seed)


def off_nadir(scenario):
    """With no beam or angle limit that comes near nadir or the horizon."""

    def cut(sensor):
        tables = {key: own[1:] for key in ("beams", "fixed_looks_deg") if (own := getattr(sensor, key))}
        limits = {
            key: (max(own[0], 8), min(own[1], 52))
            for key in ("look_deg", "incidence_deg")
            if (own := getattr(sensor, key)) and (own[0] == 0 or own[1] == 80)
        }
        return sensor.model_copy(update=tables | limits)

    fleet = [
        each.model_copy(update={"sensor": cut(each.sensor), "modes": tuple(map(cut, each.modes))})
        for each in scenario.satellites
    ]
    return scenario.model_copy(update={"satellites": tuple(fleet)})


def hunt(seed):
    scenario = off_nadir(random_scenario(seed))
    # Planning margins do not bind a rival.
    free = scenario.model_copy(update={"overlap_km": 0.0, "min_gain_km2": None})
    plan = climbed(free, planned(free, iterations=60, seed=seed).strips, seed)
    assert holds(scenario, plan)

    model = CellModel(Ground(scenario, ordering=True))
    model.cut(BRIEFLY)
    ground = Ground(free)
    for count in {1, len(plan.strips) // 2, len(plan.strips)}:
        part = measure(ground, plan.strips[:count])
        needed = np.array([region.coverage for region in part.regions])
        assert least_steps(model, needed, None, (0, count + 3), Effort(iterations=30), True) <= count
        tenths = round(10 * (part.cost or 0))
        assert least_steps(model, needed, 0.1, (0, 2 * tenths + 3), Effort(iterations=30), False) <= tenths


POLAR = orbit(inclination_deg=93, mean_anomaly_deg=83)
HARD_PLACES = {
    "a pole": lambda: scene(disc(0, 90, 70), fleet=[satellite(POLAR)]),
    "180°": lambda: scene(regions=[Region(area=disc(180, 7, 60))], fleet=[satellite(orbit(node_deg=337))]),
    "thinner than a cell": lambda: scene(patch(100, 130, 30, 0.3), patch(105, 120, 33.2, 0.5)),
    "a length that binds": lambda: scene(
        disc(*patch(110, 111, 32).centroid.coords[0], 70), sensor={"max_strip_s": 6}
    ),
    "several strips": lambda: scene(
        patch(100, 110, 25, 60), patch(125, 140, 38, 50), sensor={"strips_per_pass": 2, "max_strip_s": 12}
    ),
}


@pytest.mark.parametrize("place", HARD_PLACES)
def test_the_limit_holds_and_is_near_in_hard_places(place):
    scenario = HARD_PLACES[place]()
    plan = climbed(scenario, planned(scenario).strips, moves=120)
    assert 0.05 < plan.coverage <= raw_limit(scenario, plan).coverage
    # Where a length binds, the cells at a strip's ends count whole.
    assert raw_limit(scenario, plan).coverage < plan.coverage + (
        0.15 if scenario.satellites[0].sensor.max_strip_s < 20 else 0.03
    )


def test_a_sector_whose_corner_is_a_pole_is_planned():
    fleet = [satellite(orbit(inclination_deg=93, mean_anomaly_deg=260))]
    plan = planned(scene(regions=[Region(area=shapely.box(75, -90, 210, -76))], fleet=fleet), iterations=20)
    assert 0 < plan.coverage <= plan.ground_limit.coverage < 0.1


def test_a_dense_search_of_looks_and_starts_stays_under_the_limit():
    scenario = HARD_PLACES["a length that binds"]()
    assert holds(scenario, best_single_strip(scenario, np.arange(29, 35, 0.37), np.arange(102, 112, 0.9), 6))


def exact_fit(look_deg):
    scenario = scene(patch(100, 130, look_deg, 40))
    return scenario, check(scenario, [order(95, 135, look_deg)])


def test_without_the_bulge_a_look_between_two_rows_beats_the_limit(monkeypatch):
    cases = [exact_fit(look_deg) for look_deg in (30.03, 31.1, 32.17)]
    assert all(holds(*case) for case in cases)
    monkeypatch.setattr(shares, "BULGE_FACTOR", 0.0)
    assert not all(holds(*case) for case in cases)


def test_without_the_margins_a_curved_edge_beats_the_limit(monkeypatch):
    monkeypatch.setattr(cell_model, "_CELLS_PER_SWATH", 0.1)
    monkeypatch.setattr(cell_model, "_FEWEST_CELLS", 1)
    scenario = scene(patch(100, 250, 45, 40), sensor={"fixed_looks_deg": (45,)})
    plan = check(scenario, [order(95, 255, 45)])
    assert holds(scenario, plan)
    monkeypatch.setattr(shares, "RESIDUAL_FACTOR", 0.0)
    monkeypatch.setattr(shares, "MARGIN_KM", 0.0)
    assert not holds(scenario, plan)


@pytest.mark.parametrize(("term", "value"), [("slots", 1), ("max_s", 1.0), ("most_km2", 500.0)])
def test_a_rule_that_is_tightened_is_caught(term, value, monkeypatch):
    scenario, set_rules = HARD_PLACES["several strips"](), capacity._set_rules
    plan = planned(scenario)

    def tightened(record, *others):
        pass_km2 = set_rules(record, *others)
        record[term] = value
        return pass_km2

    monkeypatch.setattr(capacity, "_set_rules", tightened)
    assert not holds(scenario, plan)


@pytest.mark.parametrize("keys", [{}, {"overlap_km": 20}])
def test_the_limit_closes_in_on_an_optimum_known_by_argument(keys):
    # One pass lays one 40 km strip along a patch 100 km wide, so no plan covers more than 40 %.
    limit = planned(scene(patch(100, 130, 32, 100), **keys)).ground_limit
    assert 0.4 <= limit.coverage < 0.404
    assert (limit.confidence, limit.grids) == (1, 1) and limit.step_km > 0


@pytest.mark.parametrize("curve", [((0, 0), (0.5, 0.1), (1, 1)), ((0, 0), (0.3, 0.8), (1, 1))])
def test_with_several_regions_both_limits_hold_for_any_curve(curve):
    # The one strip can take all of either region: at best 2/3 of the ground, or 3/4 of the profit.
    regions = [
        Region(name="large", area=patch(100, 140, 25, 30)),
        Region(name="dear", area=patch(100, 120, 42, 30), weight=3),
    ]
    limit = planned(scene(regions=regions, profit_curve=curve)).ground_limit
    assert 0.66 <= limit.coverage < 0.68
    assert 0.75 <= limit.profit < 0.95


def in_line(count, **sensor):
    return [satellite(orbit(norad=n + 1, name=f"S{n}", mean_anomaly_deg=-n), **sensor) for n in range(count)]


def test_a_band_of_two_and_a_half_swaths_is_proved_to_need_three_strips():
    scenario = scene(patch(100, 130, 32, 100), fleet=in_line(5, cost_per_strip=2.5))
    plan = planned(scenario, goal="fewest-strips")
    assert (len(plan.strips), plan.least_strips, plan.least_cost) == (3, 3, 7.5)
    assert planned(scenario, goal="cheapest", coverage=0.7).least_cost == 5
    limit = planned(scenario.model_copy(update={"max_cost": 6})).ground_limit
    assert 0.8 <= limit.coverage < 0.97


def test_prices_with_no_useful_common_step_still_give_a_least_cost():
    fleet = [*in_line(4, cost_per_strip=1e4 / 3)[:2], *in_line(4, cost_per_strip=1e4 / 7)[2:]]
    plan = planned(scene(patch(100, 130, 32, 100), fleet=fleet), goal="cheapest")
    assert 2e4 / 7 < plan.least_cost <= 2e4 / 7 + 1e4 / 3


def test_an_idle_satellite_with_no_price_does_not_blunt_the_least_cost():
    # The band is one and a half swaths wide, so it takes two strips at 400 each.
    fleet = [satellite(orbit(norad=n, mean_anomaly_deg=-6.25 * n), cost_per_strip=400) for n in (1, 2)]
    fleet.append(satellite(orbit(norad=3)).model_copy(update={"idle": True}))
    plan = planned(scene(patch(100, 130, 32, 60), fleet=fleet), goal="cheapest")
    assert plan.least_cost == plan.cost == 800


def test_booked_strips_and_acquired_ground_count():
    band, fleet = patch(100, 130, 32, 100), in_line(4)
    booked = planned(scene(band, fleet=fleet), goal="fewest-strips").strips[:1]
    assert planned(scene(band, fleet=fleet, booked=booked), goal="fewest-strips").least_strips == 3
    half = shapely.intersection(band, patch(90, 115, 32, 200))
    assert 0.7 <= planned(scene(band, acquired=half)).ground_limit.coverage < 0.71


def test_a_goal_that_is_not_met_has_no_least_cost():
    plan = planned(scene(patch(100, 130, 32, 100)), goal="fewest-strips", coverage=0.9)
    assert (plan.goal.met, plan.least_cost, plan.least_strips) == (False, None, None)


@pytest.mark.parametrize(("passes", "limit_km"), [(1, 40), (2, 80), (3, 100)])
def test_with_no_time_for_a_root_the_limit_is_the_area_bound_or_the_ground_in_reach(passes, limit_km):
    scenario = scene(patch(100, 130, 32, 100), patch(100, 130, 5, 20), end=at(400), fleet=in_line(passes))
    limiter = Limiter(CellModel(Ground(scenario)))
    limiter.take_root(Effort(deadline=0))
    assert limit_km / 120 - 0.002 <= limiter.limit.coverage < limit_km / 120 + 0.015


@pytest.mark.parametrize(
    ("prices", "step", "least"), [({}, None, 5), ({"scene_s": 4, "cost_per_scene": 1}, 1, 19)]
)
def test_with_no_time_for_cells_the_least_cost_is_the_area_bound(prices, step, least):
    # 100 km by 30 s take 75 s of a 40 km swath: 4.7 strips of 16 s, or 18.75 scenes.
    model = CellModel(Ground(scene(patch(100, 130, 32, 100), fleet=in_line(8, max_strip_s=16, **prices))))
    assert least_steps(model, np.ones(1), step, (0, 40), Effort(deadline=0), False) == least
    assert model.problem is None


def test_ground_that_lies_in_two_regions_counts_twice():
    regions = [Region(name=name, area=patch(100, 130, 32, 100)) for name in "ab"]
    assert 0.4 <= planned(scene(regions=regions)).ground_limit.coverage < 0.41


@pytest.mark.parametrize("goal", ["cheapest", "fewest-strips"])
def test_a_bound_that_the_plan_beats_is_withdrawn_and_not_called_optimal(goal, monkeypatch):
    said, fastest_km2_s = [], capacity.fastest_km2_s
    monkeypatch.setattr("sma_opt.proof.limit.warn", said.append)
    monkeypatch.setattr(capacity, "fastest_km2_s", lambda pass_: fastest_km2_s(pass_) / 4)
    plan = planned(scene(patch(100, 130, 32, 100), fleet=in_line(5)), goal=goal)
    assert (plan.least_cost, plan.least_strips, plan.ground_limit.coverage) == (None, None, 1)
    assert ["least cost" in each for each in said] == [True, False] and "withdrawn" in said[0]


def test_no_cell_is_large_beside_the_earth():
    model = CellModel(Ground(scene(disc(0, 0, 9000), sensor={"swath_km": 400}, end=at(6000))))
    model._build(2000, 100, BRIEFLY)
    assert model.problem.cells["km2"].max() <= cell_model.MOST_CELL_KM**2 + 1


def test_a_gap_ends_the_run_and_is_refused_with_a_goal():
    scenario = scene(patch(100, 130, 32, 100))
    plan = solve(scenario, gap=0.05, time_limit_s=1e6)
    assert plan.ground_limit.profit - plan.profit <= 0.05 and not plan.interrupted
    with pytest.raises(InputError, match="--gap cannot be used with --goal"):
        solve(scenario, gap=0.05, goal="cheapest")
    with pytest.raises(InputError, match="--gap is -1"):
        solve(scenario, gap=-1)
