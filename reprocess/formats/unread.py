"""Formats that we know but do not read, each with a way to convert it."""

import re

_BY_OBSPY = "ObsPy's read_events can write it as QuakeML"
_AS_TABLE = "make a table of it, as the manual's page on ledgers shows"
_CRUST = "a crust model of HYPOINVERSE"
_PHASE_FILE = "give the phase file that it was made from"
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
    (rb"\A[ -~]*[A-Za-z][ -~]*\r?\n([ \d]\d\.\d\d[ \d]\d\.\d\d? *\r?\n)+\s*\Z", _CRUST, _AS_TABLE),
    (rb"(?i)HYPOELLIPSE", "a file of HYPOELLIPSE", f"give its phase cards alone, or {_AS_TABLE}"),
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


def why_unread(head: bytes) -> str | None:
    """What a file with this start is, and what to do with it; None if we do not know it."""
    for sign, name, advice in _SIGNS:
        if re.search(sign, head[:4096]):
            return f"this is {name}, which is not read; {advice}"
    return None
