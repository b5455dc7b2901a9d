"""Made-up files and solutions for the formats' tests. None of the values is a real one."""

from pathlib import Path

import numpy as np
import pandas as pd

from reprocess.core.results import Solution
from reprocess.core.settings import Settings
from reprocess.core.tables import TIME
from reprocess.formats.agency import READERS
from reprocess.formats.options import ReadOptions

ROOT = Path(__file__).parents[2]


def recognise(data):
    head = data[:65536]
    found = (name for name, reader in READERS.items() if reader.detect(head))
    return next(found, None)


def parse(name, data, **options):
    """Read text or bytes as the format `name`, which must also be the one recognised."""
    data = data.encode() if isinstance(data, str) else data
    assert recognise(data) == name
    return READERS[name].read(data, "made-up", ReadOptions(**options))


def utc(text):
    return pd.Timestamp(text).tz_convert("UTC")


def placed(*fields, width=0):
    """A line with each text starting at its column: placed(1, "J", 14, "0150")."""
    line = bytearray(b" " * max(width, 220))
    for column, text in zip(fields[::2], fields[1::2], strict=True):
        raw = text.encode("cp932")
        line[column - 1 : column - 1 + len(raw)] = raw
    return bytes(line).rstrip().ljust(width) + b"\n"


def hypocenter(*fields, kind="J", time="199912312359", flag="K"):
    """A JMA record at 35°30' N, 139°15' E and 12.34 km, changed by `fields`."""
    usual = 14, "5012", 22, " 353000", 33, " 1391500", 45, " 1234", 53, "25V", 60, "11"
    return placed(1, kind + time, *usual, 69, "MADE UP", 96, flag, *fields, width=96)


def arrival(station, *fields):
    return placed(1, f"_{station}", 13, "N", 96, "1", *fields, width=96)


END = placed(1, "E", width=96)
DECK = hypocenter() + arrival("AAA", 14, "31IP  23595512ES   00150") + END
INTENSITY = hypocenter(69, "架空の地名", 91, "    1", kind="A") + placed(
    1, "9999901 312359551 2", width=96
)
INTENSITY_STATIONS = "9999901\t架空\t3530\t13915\t196004999999\t199912999999\r\n".encode("cp932")
JMA_STATIONS = placed(1, "X.AAA", 15, "139 550353075   1") + placed(
    1, "BBB", 15, "128301026 5009999"
)
TIME_TABLE = "".join(
    f"P {np.hypot(z, x) / 6:8.3f} S {np.hypot(z, x) / 3:8.3f} {z:3d}  {x:5d}\n"
    for z in (0, 3)
    for x in (0, 4, 10)
)
VELOCITIES = " 4.000  2.000   0.0\n 5.000  3.000   0.5\n 6.000  3.500   9.0\n"
HYPODD_STATIONS = "AAA 35.5 139.25 120\nBBB -35.25 -70.5\n"
CARDS = b"""HEAD                     MADE UP
RESET TEST(01)=0.1

  AAA 3530.00N13915.00E 120
  BBBB3515.00S 7030.00W -12

  5.500  0.000
  6.000  4.000

   5.  50. 100. 1.75
AAA IPU0 700402034829.05       29.79ES 1
BBBBEPD9 700402034830.50       32.50ES 2
                 11 7.50
AAA  P 2 700402235959.50                                          1.25
                 10
"""
CARD_STATIONS = (
    b"AAA   XX  HHZ  35 30.0000N139 15.0000E 120\nBBBB  XX  HHZ  35 15.0000S 70 30.0000W -12\n"
)
ARCHIVE = b"".join(
    [
        placed(
            1,
            "200001020304055035 3000139E1500  750",
            40,
            "  6",
            53,
            " 90 0 200  0 0 100",
            77,
            "  50",
        ),
        placed(1, "AAA  XX  HHZ IPU0200001020304  725", 42, " 6125ES 2"),
        b"$ shadow\n",
        placed(63, "        77"),
    ]
)
CNV = b"000102  304  5.50 35.5000S 139.2500E   7.50   1.40\nAAA P0  1.75BBBB-1  2.00\n\n9999\n"
VELEST_STATIONS = b"(a4,f7.4,a1,1x,f8.4,a1,1x,i4)\nAAA 35.5000N 139.2500E  120\n"
VELEST_MODEL = b"Made up\n 2  vel\n 5.50  -1.00  1.0\n 6.00  4.00  1.0\n 1\n 3.00  -1.00  1.0\n"
OBS = b"PUBLIC_ID smi:a/7\nAAA ? ? i P U 20000102 0304 7.25 GAU 0.05 -1 -1 -1\n"
GTSRCE = b"GTSRCE AAA LATLON 35.5 139.25 0.1 0.22\n"
CONTROL = b"""CONTROL 1 54321
LAYER -1 5.0 0.1 3.0 0.05 2.7 0
LAYER 9 7.0 0 4.0 0 2.7 0
GTSRCE AAA LATLON 35.5 139.25 0.1 0.22
LOCDELAY AAA P 5 0.25
"""
CRUST = b"Made up\n 5.50 0.00\n 6.0010.00\n"
SEISCOMP = b"""<seiscomp xmlns="http://geofon.gfz.de/ns/seiscomp-schema/0.99"><EventParameters>
<pick publicID="p"><time><value>2000-01-02T03:04:07.25Z</value></time>
<waveformID networkCode="XX" stationCode="AAA"/></pick>
<origin publicID="o7"><time><value>2000-01-02T03:04:05.5Z</value></time>
<latitude><value>35.5</value></latitude><longitude><value>139.25</value></longitude>
<depth><value>7.5</value><uncertainty>1</uncertainty></depth>
<arrival><pickID>p</pickID><phase>P</phase></arrival></origin>
</EventParameters></seiscomp>"""
STATIONXML = b"""<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
<Network code="XX"><Station code="AAA" startDate="1990-01-01T00:00:00Z">
<Latitude>35.5</Latitude><Longitude>139.25</Longitude><Elevation>120</Elevation>
<Channel code="HNZ" locationCode="00"><Elevation>120</Elevation><Depth>0</Depth></Channel>
<Channel code="HHZ" locationCode="10" startDate="2000-01-01T00:00:00Z">
<Elevation>-880</Elevation><Depth>1000</Depth></Channel>
</Station></Network></FDSNStationXML>"""
FDSN_CHANNELS = b"""#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|\
StartTime|EndTime
XX|AAA|00|HNZ|35.5|139.25|120|0|1990-01-01T00:00:00|
XX|AAA|10|HHZ|35.5|139.25|-880|1000|2000-01-01T00:00:00|
"""

_ORIGINS = b"   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth\n"
ISF = b"".join(
    [
        b"DATA_TYPE BULLETIN ISF2.1:short\nMade-up bulletin\nEvent 600000001 Nowhere\n\n",
        _ORIGINS,
        placed(1, "1999/12/31 23:59:50.10", 37, " 35.5000  139.2500", 72, " 12.0", 129, "1"),
        b" (#PRIME)\n",
        placed(1, "1999/12/31 23:59:51.00", 37, " 36.0000  140.0000", 72, " 33.0", 129, "2"),
        b"\nMagnitude  Err Nsta Author      OrigID\n",
        placed(1, "MS     4.9", 31, "2"),
        placed(1, "mb     4.2", 31, "1"),
        b"\nSta     Dist  EvAz Phase        Time      TRes\n",
        placed(1, "AAA", 20, "Pn", 29, "23:59:58.5", 102, "i", 167, " 35.1000  139.1000   250.0"),
        placed(1, "AAA", 20, "Sn", 29, "00:00:04.25", 167, " 35.1000  139.1000   250.0"),
        placed(1, "BBB", 20, "AMS", 84, "   1200.0 20.00"),
        b"\nEvent 600000002 Elsewhere\n",
        _ORIGINS,
        placed(1, "2000/01/01 00:10:00", 37, "-10.0000  -20.0000", 129, "3"),
        placed(1, "2000/01/01 00:10:01", 37, "-11.0000  -21.0000", 129, "4"),
        b"Sta     Dist  EvAz Phase        Time      TRes\n",
        placed(1, "CCC", 20, "pP", 29, "00:11:00"),
        b"\nSTOP\n",
    ]
)
_ISC_ORIGIN = "ISC      ,1966-04-05,23:59:55.10, 36.5000, 138.2500,  4.0,      ISC,mb    , 4.5"
ISC_ARRIVALS = f"""<html><body><pre>
DATA_TYPE ARRIVAL:ASSOCIATED CSV
Made-up bulletin
EVENTID  ,TYPE,REPORTER ,STA  ,NET,LAT     ,LON      ,ELEV   ,CHN,DIST  ,BAZ  ,ISCPHASE,REPPHASE,\
DATE      ,TIME       ,RES  ,TDEF,AMPLITUDE,PER  ,AUTHOR   ,DATE      ,TIME       ,LAT     ,\
LON      ,DEPTH,AUTHOR   ,TYPE  ,MAG
<a href="x">7</a>,ke  ,JMA,AAA  ,XX  36.1000, 138.1000,  440.0,???,  0.40, 10.0,Pg      ,iP      ,\
1966-04-06,00:00:02.50,  0.1,True,         ,     ,{_ISC_ORIGIN}
        7,ke  ,JMA,BBB  ,   , 36.9000, 138.9000,       ,???,  0.60,200.0,        ,eS      ,\
1966-04-06,00:00:15.00,     ,    ,         ,     ,{_ISC_ORIGIN}
STOP
</pre>Agencies, thanked, at length</body></html>
"""
ISC_REGISTRY = """<html><pre>
Code  Station name                     Latitude  Longitude  Elevation  Depth Prime Status
<b>AAA</b>   Made-up Hill 2                   35.50000  139.25000      120.0              Open
      Nowhere
BBB1  Mt. Nowhere                     -35.25000  -70.50000                         Closed
      Elsewhere
</pre></html>
"""
ISC_SEARCH = """<html><table>
<tr><th>Net</th><th>Sta</th><th>Latitude</th><th>Longitude</th><th>Elevation</th><th>Chn</th>
<th>Loc</th><th>Open</th><th>Close</th><th>Sitename</th><th>Arrivals</th></tr>
<tr><td>IR</td><td>AAA</td><td>35.5000</td><td>139.2500</td><td>120.0</td><td></td><td></td>
<td></td><td></td><td>Made-up Hill</td><td>12</td></tr><tr><td>XX</td><td>BBB1</td>
<td>-35.2500</td><td>-70.5000</td><td>5</td><td>BHZ</td><td>00</td><td>1990-01-02</td>
<td>1995-03-04</td><td>Nowhere</td><td>3</td></tr>
</table></html>
"""


def solution(seed, n_events=6, first_year=1900, **columns):
    """Located events anywhere on earth within a century, each read at four stations."""
    random = np.random.default_rng(seed)
    start = pd.Timestamp(f"{first_year}-01-02", tz="UTC")
    time = start + pd.to_timedelta(random.integers(0, 3 * 10**15, n_events), unit="us")
    minor = random.uniform(0.05, 3, n_events)
    catalog = pd.DataFrame(
        {
            "event_id": [f"e{index}" for index in range(n_events)],
            "status": "located",
            "time": time.astype(TIME),
            "latitude": random.uniform(-80, 80, n_events),
            "longitude": random.uniform(-180, 180, n_events),
            "depth_km": random.uniform(-3, 700, n_events),
            "depth_method": "free",
            "magnitude": random.uniform(-3.5, 9, n_events),
            "magnitude_type": "V",
            "rms_s": random.uniform(0, 1, n_events),
            "n_used": 7,
            "n_unused": 1,
            "ellipse_major_km": minor * random.uniform(1, 4, n_events),
            "ellipse_minor_km": minor,
            "ellipse_azimuth_deg": random.uniform(0, 180, n_events),
            "depth_error_km": random.uniform(0.1, 9, n_events),
            "time_error_s": random.uniform(0, 2, n_events),
            "confidence": 0.9,
            "method": "robust",
            "data_origin": "observed",
        }
    ).assign(**columns)
    event, size = np.repeat(np.arange(n_events), 8), 8 * n_events
    used = np.arange(size) % 8 != 7
    travel = pd.to_timedelta(random.integers(10**5, 2 * 10**8, size), unit="us")
    readings = pd.DataFrame(
        {
            "event_id": catalog["event_id"].to_numpy()[event],
            "station": np.tile(np.repeat(["AAA", "B.BB", "CCCC1", "D-D"], 2), n_events),
            "phase": np.tile(["P", "S"], 4 * n_events),
            "time": (time[event] + travel).astype(TIME),
            "used": used,
            "reason": np.where(used, "", "residual too large"),
            "weight": random.uniform(0.01, 1, size) * used,
            "residual_s": random.normal(0, 0.3, size),
            "correction_s": random.normal(0, 0.1, size),
            "distance_km": np.repeat(random.uniform(0, 1500, size // 2), 2),
            "azimuth_deg": np.repeat(random.uniform(0, 360, size // 2), 2),
            "sigma_s": random.uniform(0.01, 2, size),
        }
    )
    corrections = pd.DataFrame({"station": ["AAA"], "phase": ["P"], "correction_s": [0.25]})
    stations = pd.DataFrame({"station": ["AAA"], "latitude": [35.0], "longitude": [139.0]})
    return Solution(catalog, readings, corrections, stations, Settings())
