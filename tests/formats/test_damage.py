"""Whatever is done to a file, its reader gives proper tables or an `InputError` that names it."""

import random

import pytest

from reprocess.core import tables
from reprocess.core.errors import InputError
from reprocess.formats.agency import READERS
from reprocess.formats.options import ReadOptions
from tests.formats import made_up

ROUNDS = 10
FILES = {
    "quakeml": "other/quakeml_usgs_event.xml",
    "isc-arrivals": made_up.ISC_ARRIVALS.encode(),
    "isf": made_up.ISF,
    "isc-stations": made_up.ISC_SEARCH.encode(),
    "nonlinloc": "other/nlloc.hyp",
    "nonlinloc-phases": 2 * made_up.OBS,
    "nonlinloc-stations": made_up.CONTROL,
    "stationxml": made_up.STATIONXML,
    "fdsn-stations": made_up.FDSN_CHANNELS,
    "seiscomp": made_up.SEISCOMP,
    "hypo71": made_up.CARDS,
    "hypoinverse": 2 * made_up.ARCHIVE,
    "hypoinverse-stations": made_up.CARD_STATIONS,
    "hypoinverse-crust": made_up.CRUST,
    "velest": made_up.CNV,
    "velest-stations": made_up.VELEST_STATIONS,
    "velest-model": made_up.VELEST_MODEL,
    "fdsn": "other/fdsn_events.txt",
    "usgs-csv": "other/usgs_excerpt.csv",
    "win-pick": "win/pick_980217_old_layout.txt",
    "jma-intensity": 2 * made_up.INTENSITY,
    "jma-intensity-stations": 2 * made_up.INTENSITY_STATIONS,
    "jma": "jma/hypocenter_lines_1920_2023.txt",
    "jma-deck": 2 * made_up.DECK,
    "jma-stations": made_up.JMA_STATIONS,
    "nordic": "other/nordic_01-0411-15L.S201309",
    "hypomh": "win/final_991109.txt",
    "final": "win/listing_lines.txt",
    "win-channels": "win/channels.tbl",
    "win-struct": "win/struct.tbl",
    "hypodd-phases": "other/hypodd_example.pha",
    "jma-travel-times": made_up.TIME_TABLE.encode(),
    "jma-velocities": made_up.VELOCITIES.encode(),
    "hypodd-stations": made_up.HYPODD_STATIONS.encode(),
}
NOISE = [b" ", b"    ", b"\n", b"\r", b"\t", b"\0", b"\xff", b"\x82\xa0", b"9e99", b"nan", b"-1"]
NOISE += [b"99999999999999999999", *(bytes([code]) for code in b'09-.,|*/#"<&EA_')]


def damaged(data, chance):
    at, noise = chance.randrange(len(data) + 1), chance.choice(NOISE)
    lines = data.splitlines(True) or [b""]
    row = chance.randrange(len(lines))
    return chance.choice(
        [
            data[:at],
            data[at:],
            data[:at] + noise + data[at:],
            *3 * [data[:at] + noise + data[at + len(noise) :]],
            data[:at] + data[at + chance.randint(1, 9) :],
            b"".join(lines[:row] + lines[row + 1 :]),
            b"".join(lines[: row + 1] + lines[row:]),
            b"".join(chance.sample(lines, len(lines))),
        ]
    )


def check(name, data):
    reader = READERS[name]
    assert reader.detect(data) in (True, False)
    try:
        dataset = reader.read(data, "damaged", ReadOptions(time_zone="JST"))
    except InputError as error:
        assert {problem.file for problem in error.problems} == {"damaged"}
        return
    for table, columns in (
        (dataset.readings, tables.READINGS | tables.READINGS_OPTIONAL),
        (dataset.stations, tables.STATIONS | tables.STATIONS_OPTIONAL),
        (dataset.events, tables.EVENTS | tables.EVENTS_OPTIONAL),
    ):
        for column in set(table) & set(columns) if len(table) else ():
            assert table[column].dtype == columns[column], column
            assert columns[column] != tables.TEXT or not table[column].hasnans, column
        assert "latitude" not in table or not (table["latitude"].abs() > 90).any()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", READERS)
def test_damage_is_refused_clearly_or_does_no_harm(shared, name):
    data = FILES[name]
    if isinstance(data, str):
        data = (shared / "samples" / data).read_bytes().removeprefix(b"\xef\xbb\xbf")
    chance = random.Random(name)
    for harmed in (
        data,
        b"",
        data.splitlines()[0],
        *(damaged(data, chance) for _ in range(ROUNDS)),
    ):
        check(name, harmed)
