"""Element sets from analysis tools, web services and archives, and damaged files of orbits and orders."""

import json
import warnings
from datetime import timedelta
from random import Random

import pytest
from cases import START, orbit
from samples import CSV, FLEET, JSON, KVN, LINES, TLE, XML, garbled, saved
from sgp4.io import fix_checksum

from sma_opt import InputError, InputWarning, load_scenario
from sma_opt.formats.read import read_orbits
from sma_opt.formats.read.orders import load_strips
from sma_opt.formats.tle_writer import format_tle

pytestmark = pytest.mark.filterwarnings("error::sma_opt.InputWarning")


def fleet_in(path):
    return [each.elements for each in read_orbits(path)]


def lines(designator="", **changes):
    name, first, second = format_tle(orbit(**{"name": "ICEYE-A"} | changes)).splitlines()
    return f"{name}\n{fix_checksum(f'{first[:9]}{designator:8}{first[17:]}')}\n{second}\n"


def loaded(tmp_path, *sets, **keys):
    path = saved(tmp_path / "fleet.tle", "".join(sets))
    return load_scenario(area="10,45,11,46", orbits=path, start=START, **keys)


def test_lines_with_no_checksums_are_read_with_a_warning(tmp_path):
    text = "\n".join(line[:68] for line in TLE.splitlines())
    with pytest.warns(InputWarning, match="2 element sets have no checksums"):
        assert fleet_in(saved(tmp_path / "a.tle", text)) == FLEET


@pytest.mark.parametrize(
    "document",
    [
        {"name": "SAR ONE", "line1": LINES[0], "line2": LINES[1]},
        {"member": [{"satelliteId": 42, "name": "SAR ONE", "line2": LINES[1], "line1": LINES[0]}]},
        {"info": {"satname": "SAR ONE"}, "tle": f"{LINES[0]}\r\n{LINES[1]}"},
        [{"TLE_LINE0": "0 SAR ONE", "TLE_LINE1": LINES[0], "TLE_LINE2": LINES[1]}],
        {"SAR ONE": LINES[:2]},
    ],
)
def test_lines_inside_json(tmp_path, document):
    assert fleet_in(saved(tmp_path / "a.json", json.dumps(document))) == FLEET[:1]


@pytest.mark.parametrize(
    "sets",
    [
        (lines("26001A"), lines("26001B", name="ICEYE-B")),
        (lines(), lines(name="ICEYE-B", mean_anomaly_deg=180)),
    ],
    ids=["designators", "names and orbits"],
)
def test_two_satellites_with_one_number_are_refused_if_it_is_selected(tmp_path, sets):
    with pytest.raises(InputError, match=r"two satellites have the number 1: ICEYE-A.* and ICEYE-B"):
        loaded(tmp_path, *sets)
    assert len(loaded(tmp_path, *sets, lines(norad=2), satellite=2).satellites) == 1


@pytest.mark.parametrize("designator", ["", "26001A"])
def test_a_renamed_satellite_stays_one(tmp_path, designator):
    assert len(loaded(tmp_path, lines(designator), lines(designator, name="ICEYE-B")).satellites) == 1


def test_sets_that_disagree_in_the_horizon_get_a_warning(tmp_path):
    # A minute on, the satellite is 3.75° further. Two degrees more are 242 km on a radius of 6,945 km.
    later = {"epoch": START + timedelta(minutes=1)}
    loaded(tmp_path, lines(), lines(**later, mean_anomaly_deg=3.75))
    with pytest.warns(InputWarning, match=r"disagree by about 24\d km"):
        loaded(tmp_path, lines(), lines(**later, mean_anomaly_deg=5.75))


@pytest.mark.parametrize("text", [TLE, CSV, JSON, KVN, XML], ids=["tle", "csv", "json", "kvn", "xml"])
def test_a_cut_file_gives_true_sets_or_is_refused_and_a_garbled_one_never_crashes(tmp_path, text):
    chance, path = Random(3), tmp_path / "a.txt"
    cuts = [text[:length].encode() for length in range(0, len(text), 2)]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for data in cuts + [garbled(chance, text.encode()) for _ in range(300)]:
            path.write_bytes(data)
            try:
                found = fleet_in(path)
            except InputError as error:
                assert "a.txt" in str(error)
            else:
                assert data not in cuts or found == FLEET[: len(found)]


ORDER = {"norad": 1, "start": "2026-03-01T00:01Z", "end": "2026-03-01T00:02Z", "side": "left", "look_deg": 30}
SCENARIO = """area = [10, 45, 11, 46]\norbits = "fleet.tle"
start = 2026-03-01\nend = 2026-03-02\nbooked = "b.csv"
[[satellites]]\nselect = 1\nmax_strip_s = 60\nbeams = [{ name = "S1", look_deg = [28, 32] }]\n"""
ORDERS = f"{','.join(ORDER)}\n{','.join(map(str, ORDER.values()))}\n"


@pytest.mark.parametrize(
    ("read", "text"),
    [(load_strips, json.dumps({"strips": [ORDER]})), (load_strips, ORDERS), (load_scenario, SCENARIO)],
    ids=["plan", "orders", "scenario"],
)
def test_a_garbled_plan_or_scenario_never_crashes(tmp_path, read, text):
    chance, path = Random(4), tmp_path / "a.txt"
    saved(tmp_path / "fleet.tle", lines()), saved(tmp_path / "b.csv", ORDERS)
    assert read(saved(path, text))
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for _ in range(300):
            path.write_bytes(garbled(chance, text.encode()))
            try:
                read(path)
            except InputError as error:
                assert "a.txt" in str(error) or "fleet.tle" in str(error)
