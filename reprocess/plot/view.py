"""The explorer's filters and controls, under the names that they have in a page's address."""

import re
from dataclasses import replace
from typing import Any, Literal, Self
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, field_validator

from reprocess.core.arrays import Mask
from reprocess.core.errors import InputError
from reprocess.core.results import Solution
from reprocess.core.tables import among, numbers, texts
from reprocess.core.validation import Checked
from reprocess.site.swarm.swarm import GRADES, PUBLISHED
from reprocess.study import StudyResult

_KEYS_IN_PYTHON = {"from": "start", "to": "end"}  # "from" is one of Python's own words


class View(Checked):
    """Each key is described in the manual's page on figures."""

    solution: str | None = None
    start: Any = None
    end: Any = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    min_depth: float | None = None
    max_depth: float | None = None
    max_rms: float | None = Field(None, ge=0)
    max_ellipse: float | None = Field(None, ge=0)
    max_gap: float | None = Field(None, ge=0)
    min_readings: int | None = Field(None, ge=0)
    grade: Literal["A", "B", "C", "D"] | None = None
    status: str | None = None
    label: str | None = None
    type: str | None = None

    colour: str = "depth_km"
    poor: bool = False
    azimuth: float | None = None
    width: PositiveFloat | None = None
    time_zone: str | None = None

    @classmethod
    def of(cls, values: dict[str, Any]) -> Self:
        return cls.checked({_KEYS_IN_PYTHON.get(key, key): value for key, value in values.items()})

    @field_validator("start", "end")
    @classmethod
    def _as_time(cls, value: Any) -> pd.Timestamp | None:
        """Only the order of ISO 8601 is taken, since 03/08/1965 could be either of two days."""
        try:
            if value is None or re.match(r"\d{4}(-\d\d|$)", str(value)):
                return value and pd.Timestamp(str(value))
        except ValueError:
            pass
        raise ValueError("should be a date such as 1966-04-01, or 1966-04-01T12:30")

    def applied(self, result: StudyResult) -> StudyResult:
        """The study as this view shows it: each solution keeps the events that pass in the one
        that is chosen."""
        result = self._with_choices(result)
        assert result.preferred is not None
        catalog = result.preferred.catalog
        is_kept = np.ones(len(catalog), bool)
        for key, passes in self._tests(catalog, result).items():
            if not (is_kept := is_kept & passes).any():
                others = " together with the other filters" if passes.any() else ""
                raise InputError(f"no event passes this filter{others}", field=key)
        if is_kept.all():
            return result

        def kept(solution: Solution) -> Solution:
            own = among(solution.catalog.event_id, catalog.event_id[is_kept])
            return replace(solution, catalog=solution.catalog[own].reset_index(drop=True))

        solutions = {name: kept(solution) for name, solution in result.solutions.items()}
        under_rule = result.under_rule and kept(result.under_rule)
        return replace(result, solutions=solutions, under_rule=under_rule)

    def _with_choices(self, result: StudyResult) -> StudyResult:
        choices = {
            "section_azimuths_deg": None if self.azimuth is None else (self.azimuth,),
            "section_width_km": self.width,
            "time_zone": self.time_zone,
        }
        if self.solution not in (None, PUBLISHED):
            if self.solution not in result.solutions:
                known = ", ".join(result.solutions)
                problem = f"there is none of this name, only {known}"
                one = "this source holds one solution, and has no names"
                raise InputError(problem if len(result.solutions) > 1 else one, field="solution")
            choices["preferred"], result = self.solution, replace(result, under_rule=None)
        given = {key: value for key, value in choices.items() if value is not None}
        return replace(result, study=result.study.model_copy(update=given))

    def _tests(self, catalog: pd.DataFrame, result: StudyResult) -> dict[str, Mask]:
        """Which events pass each filter that is set. An unknown value fails."""

        def moment(time: pd.Timestamp) -> pd.Timestamp:
            zone = result.study.zone
            return time if time.tzinfo else time.tz_localize(zone, True, "shift_forward")

        tests = {
            "start": lambda time: catalog.time >= moment(time),
            "end": lambda time: catalog.time < moment(time),
            "min_magnitude": numbers(catalog, "magnitude").__ge__,
            "max_magnitude": numbers(catalog, "magnitude").__le__,
            "min_depth": numbers(catalog, "depth_km").__ge__,
            "max_depth": numbers(catalog, "depth_km").__le__,
            "max_rms": numbers(catalog, "rms_s").__le__,
            "max_ellipse": numbers(catalog, "ellipse_major_km").__le__,
            "max_gap": numbers(catalog, "gap_deg").__le__,
            "min_readings": numbers(catalog, "n_used").__ge__,
            "grade": lambda worst: texts(catalog, "quality").isin(
                [grade for grade in GRADES if grade <= worst]
            ),
            "status": texts(catalog, "status").eq,
            "label": texts(catalog, "depth_method").eq,
            "type": texts(catalog, "event_type").eq,
        }
        return {
            key: np.asarray(test(value), bool)
            for key, test in tests.items()
            if (value := getattr(self, key)) is not None
        }


def from_address(address: str) -> tuple[dict[str, str], list[str]]:
    """The view in an explorer's address, and the names of its controls that no figure follows."""
    if not (pairs := parse_qsl(address.rpartition("?")[2].partition("#")[0])):
        raise InputError("this address has no filters; they follow a ? in it", address)
    values = {_KEYS_IN_PYTHON.get(key, key): value for key, value in pairs}
    if until := values.pop("until", None):  # where the player stands
        values["end"] = min(until, values.get("end", until))
    others = [key for key in values if key not in View.model_fields]
    return {key: value for key, value in values.items() if key not in others}, others
