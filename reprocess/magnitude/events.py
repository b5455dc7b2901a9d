"""From the stations' magnitudes to the event's: JMA's rule of 1983, and Kanbayashi's."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.magnitude_formula import DURATION
from reprocess.core.results import STATION_MAGNITUDES, Solution
from reprocess.core.settings import Settings
from reprocess.core.tables import TEXT, as_text, numbers, places
from reprocess.magnitude.corrections import corrections_for
from reprocess.magnitude.formulas import CODA, LOCAL, MURAMATSU, name_of
from reprocess.magnitude.reasons import Basis, LeftOut
from reprocess.magnitude.stations import DISPLACEMENT, VELOCITY, station_magnitudes

OUTLIER_LIMIT = 0.5
MAX_STANDARD_ERROR = 0.35
MAX_SCALE_DIFFERENCE = 0.5
ENOUGH_DISPLACEMENTS = 3
VELOCITY_CEILING = 5.5
REVISED_RANGE = (2.5, 6.0)
DECIMALS = 3
# Each scale's type, in JMA's letters for its own.
_BASES = {
    "both": ("J", Basis.BOTH),
    DISPLACEMENT: ("D", Basis.DISPLACEMENT),
    VELOCITY: ("V", Basis.VELOCITY),
    MURAMATSU.name: ("Muramatsu", Basis.MURAMATSU),
}
_REASONS = ["", *map(str, LeftOut)]


@dataclass(frozen=True)
class _Values:
    """The stations' magnitudes. Each method takes a choice of them, and answers for each event."""

    magnitude: Floats
    event: Integers
    n_events: int
    on_scale: dict[str, Mask]
    reason: Integers  # in `_REASONS`

    @property
    def used(self) -> Mask:
        return self.reason == 0

    @property
    def on_jma_scales(self) -> Mask:
        return self.on_scale[DISPLACEMENT] | self.on_scale[VELOCITY]

    def leave_out(self, rows: Mask, why: LeftOut) -> None:
        self.reason[rows & self.used] = _REASONS.index(why)

    def count(self, chosen: Mask) -> Integers:
        return np.bincount(self.event[chosen], minlength=self.n_events)

    def mean(self, chosen: Mask) -> Floats:
        return self._total(self.magnitude, chosen) / self.count(chosen)

    def standard_error(self, chosen: Mask) -> Floats:
        count = self.count(chosen)
        return np.sqrt(self._total(self._excess(chosen) ** 2, chosen) / (count * (count - 1)))

    def outlying(self, chosen: Mask) -> Mask:
        """Which of the values themselves lie too far from the mean of their event's."""
        return np.abs(self._excess(chosen)).round(6) >= OUTLIER_LIMIT

    def mean_without_outliers(self, chosen: Mask) -> Floats:
        return self.mean(chosen & ~self.outlying(chosen)).round(6)

    def _excess(self, chosen: Mask) -> Floats:
        return self.magnitude - self.mean(chosen)[self.event]

    def _total(self, values: Floats, chosen: Mask) -> Floats:
        return np.bincount(self.event[chosen], values[chosen], self.n_events).astype(float)


@np.errstate(invalid="ignore")  # the mean of no values is NaN
def add_magnitudes(solution: Solution) -> Solution:
    """`solution` with magnitudes from its amplitudes and durations, and each station's value.

    An event that gets none of ours keeps its source's magnitude and type, and is told why.
    """
    settings, table = solution.settings, station_magnitudes(solution)
    correction = corrections_for(table, solution.stations, settings.magnitude_corrections)
    values = _Values(
        (table.magnitude - correction.fillna(0)).to_numpy(),
        table.event.to_numpy(),
        len(solution.catalog),
        {name: np.asarray(table.scale == name) for name in _scales_in_order(settings)},
        places(table.reason, _REASONS),
    )
    means = {
        scale: values.mean_without_outliers(values.used & rows)
        for scale, rows in values.on_scale.items()
    }
    _apply_jma_rule(values, means, settings.magnitude_rule)
    _leave_out_lesser_scales(values)
    has_source = np.isfinite(numbers(solution.catalog, "source_magnitude"))[values.event]
    values.leave_out(np.asarray(table.formula == name_of(CODA)) & has_source, LeftOut.SOURCE_KEPT)
    values.leave_out(values.outlying(values.used), LeftOut.OUTLIER)
    scattered = values.standard_error(values.used).round(6) >= MAX_STANDARD_ERROR
    values.leave_out(scattered[values.event], LeftOut.STATIONS_DISAGREE)
    table = table.assign(
        correction=correction.round(DECIMALS),
        magnitude=values.magnitude.round(DECIMALS),
        used=values.used,
        reason=pd.array(_REASONS, TEXT).take(values.reason),
    )
    columns = [*STATION_MAGNITUDES, *table.columns.intersection(["duration_s"])]
    own_means = {
        name: values.mean_without_outliers(rows & np.isfinite(values.magnitude)).round(DECIMALS)
        for name, rows in (
            ("magnitude_local", values.on_scale[LOCAL.type]),
            ("magnitude_duration", np.asarray(table.instrument == DURATION)),
        )
        if rows.any()
    }
    catalog = _with_magnitudes(solution.catalog, values, means).assign(**own_means)
    return replace(solution, catalog=catalog, station_magnitudes=table[columns])


def _scales_in_order(settings: Settings) -> list[str]:
    """An event's magnitude is on the first of these that it has. JMA's two count as one."""
    own = settings.magnitude_formulas
    of_amplitudes = [formula.type for key, formula in own.items() if key != DURATION]
    last = own.get(DURATION, CODA).type
    return [
        *dict.fromkeys([DISPLACEMENT, VELOCITY, *of_amplitudes, LOCAL.type, MURAMATSU.name, last])
    ]


def _leave_out_lesser_scales(values: _Values) -> None:
    has_better = has_jma = values.count(values.used & values.on_jma_scales) > 0
    for rows in list(values.on_scale.values())[2:]:
        values.leave_out(rows & has_jma[values.event], LeftOut.OTHER_SCALE)
        values.leave_out(rows & has_better[values.event], LeftOut.LESSER_SCALE)
        has_better = has_better | (values.count(values.used & rows) > 0)


def _apply_jma_rule(values: _Values, means: dict[str, Floats], rule: str) -> None:
    """Give a reason to the values on a scale that the rule does not take for their event."""
    velocity = values.on_scale[VELOCITY]
    together = values.mean_without_outliers(values.used & values.on_jma_scales)
    if rule == "kanbayashi":
        outside = (together.round(1) < REVISED_RANGE[0]) | (together.round(1) > REVISED_RANGE[1])
        values.leave_out(velocity & outside[values.event], LeftOut.OUTSIDE_REVISED)
    else:
        enough = values.count(values.used & values.on_scale[DISPLACEMENT]) >= ENOUGH_DISPLACEMENTS
        large = np.where(
            enough, means[DISPLACEMENT] > VELOCITY_CEILING, together >= VELOCITY_CEILING
        )
        differ = np.abs(means[DISPLACEMENT] - means[VELOCITY]).round(6) > MAX_SCALE_DIFFERENCE
        values.leave_out(velocity & large[values.event], LeftOut.TOO_LARGE)
        values.leave_out(velocity & (enough & differ)[values.event], LeftOut.SCALES_DIFFER)


def _with_magnitudes(
    catalog: pd.DataFrame, values: _Values, means: dict[str, Floats]
) -> pd.DataFrame:
    has = {scale: values.count(values.used & rows) > 0 for scale, rows in values.on_scale.items()}
    has = {"both": has[DISPLACEMENT] & has[VELOCITY]} | has
    bases = [_BASES.get(scale, (scale, Basis.STATIONS)) for scale in has]
    basis = np.select(list(has.values()), range(len(bases)), -1)
    is_ours = basis >= 0
    velocity = np.where(np.isnan(means[VELOCITY]), means[MURAMATSU.name], means[VELOCITY])
    types = pd.array([kind for kind, _ in bases], TEXT).take(basis)
    reasons = pd.array([*(str(why) for _, why in bases), *_REASONS], TEXT)
    return catalog.assign(
        magnitude=catalog.magnitude.mask(is_ours, values.mean(values.used).round(DECIMALS)),
        magnitude_type=as_text(catalog.magnitude_type).mask(is_ours, types),
        magnitude_displacement=means[DISPLACEMENT].round(DECIMALS),
        magnitude_velocity=velocity.round(DECIMALS),
        magnitude_error=values.standard_error(values.used).round(DECIMALS),
        magnitude_reason=reasons.take(np.where(is_ours, basis, len(bases) + _why_none(values))),
    )


def _why_none(values: _Values) -> Integers:
    """The reason of each event's amplitude that came nearest to being used."""
    furthest = np.zeros(values.n_events, int)
    np.maximum.at(furthest, values.event, values.reason)
    all_outlying = furthest == _REASONS.index(LeftOut.OUTLIER)
    return np.where(all_outlying, _REASONS.index(LeftOut.STATIONS_DISAGREE), furthest)
