"""Formats that we know but do not read, each with a way to convert it."""

import re
from collections.abc import Iterable

_BY_OBSPY = "ObsPy's read_events can write it as QuakeML"
_AS_TABLE = "make a table of it, as the manual's page on ledgers shows"
_AS_GRID = "make a table of its nodes, and give that as --model-3d"
_PHASE_FILE = "give the phase file that it was made from"
_HYPOELLIPSE = "a file of HYPOELLIPSE", f"give its phase cards alone, or {_AS_TABLE}"
# A sign in the file's first lines, what it shows the file to be, and what to do.
_SIGNS = (
    (rb"<kml[\s>]", "KML", _AS_TABLE),
    (rb'\A\s*\{[^\0]{0,400}"FeatureCollection"', "GeoJSON", f"ask for CSV, or {_AS_TABLE}"),
    (rb"(?i)DATA_TYPE +BULLETIN +GSE2", "a GSE2 bulletin", _BY_OBSPY),
    (rb"(?m)^WID2 \d{4}/|\A\d{6}[DRQM][ \0]", "a file of waveforms", "pick its arrivals first"),
    (rb"(?m)^CENTROID: |^event name: ", "a file of moment tensors (NDK or CMTSOLUTION)", _BY_OBSPY),
    (rb"\AHY\d{8} ", "NEIC's MCHEDR", _BY_OBSPY),
    (rb"(?m)^Event ID +: .*\s+Station code +:", "Seismic Handler's EVT", _BY_OBSPY),
    (rb"HYPOINVERSE 2000|YEAR MO DA  --ORIGIN--", "HYPOINVERSE's printout", "give its archive"),
    (rb"DATA_TYPE EVENT_CATALOGUE", "the ISC's catalogue in CSV", "ask for ISF or QuakeML"),
    (rb"\A *\d+ +[a-z]{2}( [a-z])? +\d{4}/\d\d/\d\d,\d\d:", "a phase file of STP", _AS_TABLE),
    (rb"\A(\d+ +){3}(-?[\d.]+ +){6}(SLOW|VEL)", "a 3-D grid of NonLinLoc", _AS_GRID),
    (
        rb"PROGRAM: HYPO71|DATE +ORIGIN +LAT( N)? +LONG"
        rb"|\A[ \d]{6}(\d\d)? [ \d]{6}\d\.\d\d[ \d]{3}[-NS ][ \d]\d\.",
        "HYPO71's printout or summary",
        f"give the phase cards; for the hypocenters, {_AS_TABLE}",
    ),
    (
        rb"\A\s*# *\d+ +\d+( +-?[\d.]+)? *\r?\n *\S+ +-?[\d.]+ ",
        "hypoDD's dt.ct or dt.cc",
        _PHASE_FILE,
    ),
    (rb"\A *\d{8} +\d{1,8}( +-?\d+\.\d+){7} +\d+\s", "hypoDD's event.dat", _PHASE_FILE),
    (rb"\A *\d+( +-?\d+\.\d+){9} +\d{4}( +\d\d?){4} ", "hypoDD's .loc or .reloc", _AS_TABLE),
)


# These look enough like a format that we read to mislead its reader.
_LOOK_ALIKES = (
    (rb"(?m)^[ \d]{14,16}[ \d]\d[NSns][ \d]{7}[EWew].{53,55}[/\\]", *_HYPOELLIPSE),  # a summary
    (rb"(?m)^[ \w]{4}[ \d]\d[NSns].*\n[ \w]{4}\* +\d", *_HYPOELLIPSE),  # a station's two lines
    (rb"(?im)^VELOCITY {3,}\d\.\d+ +-?\d|^BEGIN STATION LIST", *_HYPOELLIPSE),
    (
        rb"(?m)^F +MNF +v|^H [ =] \d{4}[/ ][ \d]\d[/ ][ \d]\d [ \d]\d[: ]",
        "mloc's MNF",
        "give the ISC bulletin that it was made from, or " + _AS_TABLE,
    ),
    (
        rb"\A[ \d]{14}.*\n(?:[ \w]{4}[IE ]P[UDC+ -]\d {17}"
        rb"|[ \w]{5}\w\w  \w{3} [IEie] [UDud+-]\s*\n)",
        "a phase file of HASH, with first motions and no times",
        "make a table with the columns event_id, station, phase and polarity",
    ),
)


def why_misleading(head: bytes) -> str | None:
    """As `why_unread`, for the formats that a reader would take for its own."""
    return _match(_LOOK_ALIKES, head)


def why_mentioned(head: bytes) -> str | None:
    """As `why_unread`, by a program's name alone, which a table's remarks may have as well."""
    return _match([(rb"(?i)HYPOELLIPSE", *_HYPOELLIPSE)], head)


def why_unread(head: bytes) -> str | None:
    """What a file with this start is, and what to do with it; None if we do not know it."""
    return _match((*_LOOK_ALIKES, *_SIGNS), head)


def _match(signs: Iterable[tuple[bytes, str, str]], head: bytes) -> str | None:
    for sign, name, advice in signs:
        if re.search(sign, head[:4096]):
            return f"this is {name}, which is not read; {advice}"
    return None
