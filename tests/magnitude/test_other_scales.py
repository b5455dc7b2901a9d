"""ML, duration magnitude and a study's own formulas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from reprocess import InputError, formats, relocate
from reprocess.core.settings import Settings
from reprocess.formats.magnitude_formulas import read_magnitude_formulas
from reprocess.magnitude import add_magnitudes
from tests import known_sources as known

DRUM = {"type": "Mk", "log_amplitude": 1, "log_period": -1, "log_distance": 1.5, "constant": 0.5}
# The line "DUR -.81 2.22 0 .0011 0" that HYPOINVERSE's users in northern California give it.
NCSN = {"type": "Md", "constant": -0.81, "log_duration": 2.22, "distance": 0.0011}


def sized(rows, magnitude=np.nan, **settings):
    """One event at sea level, read 100 km away."""
    stations = pd.DataFrame({"station": ["A"], **known.placed([100.0], [0.0])})
    events = pd.DataFrame({"event_id": ["e"], **known.placed([0.0], [0.0]), "depth_km": 0.0})
    readings = pd.DataFrame([{"event_id": "e", "station": "A", "phase": "P"} | row for row in rows])
    readings["time"] = pd.Timestamp("1990-01-01T00:00:20Z")
    return relocate(readings, stations, events=events.assign(magnitude=magnitude), **settings)


@pytest.mark.parametrize(
    "row",
    [
        {"amplitude": 1, "instrument": "Wood-Anderson"},
        {"amplitude": 2, "instrument": "WA", "amplitude_unit": "mm, peak to peak"},
        {"amplitude": 480.8, "instrument": "iaml"},
        {"amplitude": 480.8, "phase": "IAML", "amplitude_unit": "nm"},
    ],
)
def test_a_millimetre_at_100_km_is_richters_3(row):
    (event,) = sized([row]).catalog.itertuples()
    assert (event.magnitude, event.magnitude_type) == (pytest.approx(3, abs=0.005), "ML")


def test_both_components_count_and_a_duration_is_set_beside_them():
    rows = [{"amplitude": mm, "instrument": "wa"} for mm in (0.5, 2)] + [{"duration_s": 100}]
    solution = sized(rows)
    (event,) = solution.catalog.itertuples()
    assert event.magnitude == event.magnitude_local == pytest.approx(3, abs=0.005)
    assert event.magnitude_duration == pytest.approx(-0.87 + 4 + 0.35)
    assert solution.station_magnitudes.reason.tolist() == ["", "", "another scale was used instead"]


def test_only_a_studys_own_duration_formula_replaces_the_sources_magnitude():
    rows, own = [{"duration_s": 100}], {"magnitude_formulas": {"duration": NCSN}}
    solutions = sized(rows), sized(rows, 2.0), sized(rows, 2.0, **own)
    assert [each.catalog.magnitude[0] for each in solutions] == pytest.approx([3.48, 2.0, 3.74])


def test_an_own_formula_is_matched_by_instrument():
    formulas = {"Smoked drum": DRUM, "amplitude": DRUM | {"max_distance_km": 50}}
    drum = {"amplitude": 1, "instrument": "smoked-drum"}
    rows = [drum | {"period_s": 0.1}, drum, {"amplitude": 1, "period_s": 1}]
    solution = sized(rows, magnitude_formulas=formulas)
    assert solution.catalog.loc[0, ["magnitude", "magnitude_type"]].tolist() == [4.5, "Mk"]
    assert solution.station_magnitudes.reason.tolist()[1:] == [
        "the formula needs a period",
        "beyond the formula's range of distance",
    ]


@pytest.mark.parametrize(
    ("row", "place"),
    [
        ("drum,M,log10(A),1,", "line 2, field constant"),
        ("drum,M,1,,", "line 2: a formula needs"),
        ("drum,M,1,,2", "line 2, field instrument"),
        ("drum,M,0,5,1,1", "line 2: this row's cells"),
        ("drum,M,1,1,\ndrum,M,2,1,", "line 3, field instrument"),
    ],
)
def test_a_bad_table_of_formulas_is_refused_with_its_place(row, place, tmp_path):
    path = tmp_path / "formulas.csv"
    path.write_text(f"instrument,type,constant,log_amplitude,log_duration\n{row}\n")
    with pytest.raises(InputError, match=place):
        read_magnitude_formulas(path, formats.ReadOptions())


def test_a_table_of_formulas_from_a_german_spreadsheet(tmp_path):
    path = tmp_path / "formulas.csv"
    path.write_text(
        "Instrument;Type;Constant;Log duration;Distance\nduration;Md;-0,81;2,22;0,0011\n"
    )
    (formula,) = read_magnitude_formulas(path, formats.ReadOptions()).values()
    assert formula.model_dump(exclude_defaults=True) == NCSN


@pytest.fixture(scope="module")
def hayward(shared):
    """The agency's archive at its own positions. The stations' distances are in its lines."""
    path = shared / "cases/formats/other/hypoinverse_El16.arc"
    data, distances_km, event = formats.read(path), {}, -1
    for line in path.read_text().splitlines():
        if line[:6].isdigit():
            event += 1
        elif line[:4].strip():
            code = line[:4].strip() + line[94:95].strip()
            distances_km[data.events.event_id[event], code] = int(line[58:62]) / 10
    stations = pd.DataFrame({"station": ["none"], "latitude": 0.0, "longitude": 0.0})
    solution = relocate(data.readings, stations, events=data.events)
    pairs = zip(solution.readings.event_id, solution.readings.station, strict=True)
    readings = solution.readings.assign(distance_km=[distances_km[pair] for pair in pairs])
    return replace(solution, readings=readings)


def test_durations_give_the_agencys_magnitudes(hayward):
    """It prints tenths, and adds terms for each station's gain that the archive does not hold."""
    settings = Settings(magnitude_formulas={"duration": NCSN}, magnitude_corrections="estimate")
    for solution, most_bias in ((hayward, 0.35), (replace(hayward, settings=settings), 0.1)):
        catalog = add_magnitudes(solution).catalog
        difference = catalog.magnitude_duration - catalog.source_magnitude
        assert difference.count() == 16
        assert abs(difference.mean()) < most_bias
        assert difference.std() < 0.15


def test_wood_anderson_amplitudes_give_the_agencys_ml(hayward):
    """Its values are on the summary lines. It has its own decay and station terms, hence 0.3."""
    catalog = add_magnitudes(hayward).catalog.dropna(subset="magnitude_local")
    theirs = {"52942": 1.77, "48565": 1.87, "45165": 1.94}
    assert dict(zip(catalog.event_id, catalog.magnitude_local, strict=True)) == pytest.approx(
        theirs, abs=0.3
    )
