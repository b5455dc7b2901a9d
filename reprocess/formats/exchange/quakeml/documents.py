"""An XML document made safe for ObsPy, whose own complaints name neither a line nor a cause."""

import contextlib
import copy
import io
import math
import re
import warnings
from datetime import UTC, datetime
from typing import Any

from reprocess.core.errors import InputError, Problem
from reprocess.core.wording import in_all

_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?"
_TIME = r"\d{4}-(0[1-9]|1[012])-[0-3]\d[T ][0-2]\d:[0-5]\d:[0-6]\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?"
_QUANTITIES = ("latitude", "longitude", "depth", "mag", "magnitude")
_NUMBERS = (
    *("uncertainty", "lowerUncertainty", "upperUncertainty", "confidenceLevel", "weight"),
    *("timeWeight", "horizontalUncertainty", "minHorizontalUncertainty"),
    *("maxHorizontalUncertainty", "azimuthMaxHorizontalUncertainty"),
)
# What we do not read cannot stop us either.
_UNREAD = (
    *("amplitude", "stationMagnitude", "stationMagnitudeContribution", "focalMechanism"),
    *("compositeTime", "confidenceEllipsoid", "preferredDescription", "creationTime"),
)
_WORDS = {
    "onset": "impulsive|emergent|questionable",
    "polarity": "positive|negative|undecidable",
    "evaluationMode": "manual|automatic",
    "evaluationStatus": "preliminary|confirmed|reviewed|final|rejected",
    "typeCertainty": "known|suspected",
    "depthType": "from location|operator assigned|"
    "constrained by (depth|(depth and )?direct) phases",
}
_PLACE_TYPES = "region name|Flinn-Engdahl region|earthquake name|nearest cities"


def parse(data: bytes, name: str) -> Any:
    """The root element. A document that declares entities is refused unexpanded."""
    from lxml import etree

    # Text that was saved again as UTF-8 may still declare its former encoding.
    with contextlib.suppress(UnicodeDecodeError):
        data = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", data.decode()).encode()
    if (start := data.find(b"<!DOCTYPE")) >= 0:
        line = data.count(b"\n", 0, start) + 1
        raise InputError("a DOCTYPE is refused: XML entities are never expanded", name, line)
    parser = etree.XMLParser(resolve_entities=False, load_dtd=False, remove_comments=True)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        cause = "a tag is not closed, or holds what XML does not allow; is the file cut short?"
        raise InputError(f"not well-formed XML: {cause}", name, error.lineno) from None
    if root.getroottree().docinfo.doctype:  # in an encoding that hid it from the search above
        raise InputError("a DOCTYPE is refused: XML entities are never expanded", name)
    return root


def text_of(element: Any) -> str:
    return "" if element is None else (element.text or "").strip()


def read_number(element: Any, name: str) -> float:
    """An element's number; NaN if it is absent or empty."""
    if (text := text_of(element)).lower() in ("", "nan"):
        return math.nan
    if not re.fullmatch(_NUMBER, text):
        field = element.tag.rpartition("}")[2]
        raise InputError(f"{text[:40]!r} is not a number", name, element.sourceline, field)
    return float(text)


def read_time(text: str, name: str, line: int, field: str, unknown: datetime) -> datetime:
    """A time in ISO 8601, as UTC with no zone; `unknown` if the text is empty."""
    try:
        time = datetime.fromisoformat(text.strip()) if text.strip() else unknown
        return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    except (ValueError, OverflowError):
        raise InputError(f"{text[:40]!r} is not a time", name, line, field) from None


def note_elements(elements: list, words: str, name: str) -> tuple[Problem, ...]:
    """One note, at the first of some elements, that says how many there are."""
    if not elements:
        return ()
    line = min(element.sourceline for element in elements)
    return (Problem(words + in_all(len(elements), "such"), name, line),)


def take_out(element: Any, path: str) -> str:
    """Remove what a path finds, and give the text of the first."""
    found = element.findall(path)
    for child in found:
        child.getparent().remove(child)
    return text_of(found[0]) if found else ""


def tidy(root: Any, name: str) -> None:
    """Refuse a bad number or time by its line, and take out words that the standard lacks."""
    for tag in _UNREAD:
        take_out(root, f".//{{*}}{tag}")
    take_out(root, ".//{*}origin/{*}type")
    for element in list(root.iter(*(f"{{*}}{tag}" for tag in _WORDS))):
        if not re.fullmatch(_WORDS[element.tag.rpartition("}")[2]], text_of(element), re.I):
            element.getparent().remove(element)
    for element in root.findall(".//{*}event/{*}description"):
        if not re.fullmatch(_PLACE_TYPES, text_of(element.find("{*}type")), re.I):
            element.getparent().remove(element)
    checks = {f"{field}/{{*}}value": (field, _NUMBER, "number") for field in _QUANTITIES}
    checks |= {field: (field, f"{_NUMBER}|(?i:nan)", "number") for field in _NUMBERS}
    checks["time/{*}value"] = ("time", _TIME, "time")
    for path, (field, pattern, kind) in checks.items():
        for value in root.findall(f".//{{*}}{path}"):
            if (text := text_of(value)) and not re.fullmatch(pattern, text):
                raise InputError(f"{text[:40]!r} is not a {kind}", name, value.sourceline, field)
            if text.lower() == "nan":
                value.getparent().remove(value)


def catalog(root: Any, events: list, name: str, standard: str) -> Any:
    """ObsPy's catalog of these event elements, or the line of the first that it cannot take."""
    if (found := _loaded(root)) is not None and len(found) == len(events):
        return found
    bare = copy.deepcopy(root)
    take_out(bare, "*/{*}event")
    line = root.sourceline
    for event in events if _loaded(bare) is not None else ():
        holder = bare.find(event.getparent().tag)
        holder.append(copy.deepcopy(event))
        if not _loaded(bare):
            line = event.sourceline
            break
        take_out(holder, "{*}event")
    raise InputError(f"the element that starts here does not follow {standard}", name, line)


def _loaded(root: Any) -> Any:
    from lxml import etree
    from obspy import read_events

    kind = "QUAKEML" if root.tag.endswith("quakeml") else None
    with warnings.catch_warnings(action="ignore"):
        try:
            return read_events(io.BytesIO(etree.tostring(root)), kind)
        except Exception:  # ObsPy raises every kind, the bare Exception among them
            return None
