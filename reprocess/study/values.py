"""The kinds of value that a study.toml is made of."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    model_validator,
)

from reprocess.core.models import BUILT_IN_MODELS
from reprocess.core.validation import Checked

# The way to a value: the names of its tables, and its places in lists.
Key = Sequence[str | int]
OBSPY_SAMPLE = "obspy:"  # before the name of a file that ObsPy's wheel carries


class Text(Checked):
    """Words for a page: `key = "..."`, or `key.en` with an optional `key.ja`."""

    en: str = ""
    ja: str = ""

    @model_validator(mode="before")
    @classmethod
    def _from_plain(cls, value: Any) -> Any:
        if not isinstance(value, str | dict | Text):
            raise ValueError("should be text in quotes")
        return {"en": value} if isinstance(value, str) else value

    def get(self, language: str) -> str:
        """The words in `language` ("en" or "ja"), or else in the other."""
        return (self.ja or self.en) if language == "ja" else (self.en or self.ja)

    def __bool__(self) -> bool:
        return bool(self.en or self.ja)

    def __str__(self) -> str:
        return self.get("en")


def _in_zone(value: Any, info: ValidationInfo) -> datetime:
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if not isinstance(value, date):
        raise ValueError("should be a date such as 1966-04-01, or a date and time")
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    return moment if moment.tzinfo else moment.replace(tzinfo=(info.context or {}).get("zone", UTC))


def _in_folder(path: Path, info: ValidationInfo) -> Path:
    if path.name == str(path) and path.name.startswith(OBSPY_SAMPLE):
        return _find_obspy_sample(path.name.removeprefix(OBSPY_SAMPLE))
    if not info.context:
        return path
    found = info.context["folder"] / path
    if not found.exists() and not (info.data or {}).get("optional"):
        raise ValueError(f"there is no file {found}")
    return Path(found)


def _find_obspy_sample(name: str) -> Path:
    from obspy.core.util import get_example_file

    try:
        return Path(get_example_file(name)).resolve()
    except OSError:
        raise ValueError(f"the installed ObsPy has no sample {name}") from None


def _model_source(name: str, info: ValidationInfo) -> str:
    return name if name in BUILT_IN_MODELS else str(_in_folder(Path(name), info))


def _like(pattern: str, advice: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(advice)
        return text

    return AfterValidator(check)


Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Fraction = Annotated[float, Field(ge=0, le=1)]
# A date is its first instant, and a time with no zone is in the study's.
Moment = Annotated[datetime, BeforeValidator(_in_zone)]
# Written relative to the study's folder, and held as a path that can be opened.
File = Annotated[Path, AfterValidator(_in_folder)]
ModelSource = Annotated[str, AfterValidator(_model_source)]
Address = Annotated[str, _like(r"https?://\S+", "should be an address that starts with https://")]
Doi = Annotated[str, _like(r"10\.\d{4,9}/\S+", "should be a bare DOI, such as 10.1234/abcd")]
Word = Annotated[str, _like(r"[!-~]*", "should be one word in ASCII")]
# Safe as part of a file name and of a page's address.
NAME_PATTERN = r"\w[\w.-]{0,79}"
NAME_ADVICE = "the name goes into addresses: use up to 80 letters, digits, - _ and ."
Name = Annotated[str, _like(NAME_PATTERN, NAME_ADVICE)]


class Span(Checked):
    """From `start` up to, but not including, `end`. An end that is left out is open."""

    start: Moment | None = None
    end: Moment | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.end <= self.start:
            raise ValueError("end must come after start")
        return self

    def holds(self, times: pd.Series) -> pd.Series:
        """Which of these times are known and lie in the span."""
        inside = times.notna()
        if self.start:
            inside &= times >= self.start
        if self.end:
            inside &= times < self.end
        return inside
