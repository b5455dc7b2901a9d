"""What papers have published, and our own figure where the build can give one."""

from typing import Any

import numpy as np
import pandas as pd

from reprocess.analysis import comparison, statistics
from reprocess.analysis.comparison import source_catalog
from reprocess.analysis.shape import swarm_shape
from reprocess.site.swarm.swarm import Swarm
from reprocess.study import Study, StudyResult
from reprocess.study.extras import Published


def counts(result: StudyResult) -> dict[str, Any] | None:
    tables = [
        {
            "title": about.title,
            "source": about.source,
            "dates": _dates(table.date),
            "series": [(title, table[name].tolist()) for name, title in about.series.items()],
        }
        for about, table in zip(result.study.counts, result.counts, strict=True)
    ]
    return {"tables": tables, "figure": tables} if tables else None


def _dates(dates: pd.Series) -> list[str]:
    return dates.astype("str").str.slice(0, len("1965-10-31")).tolist()


def figures(study: Study, swarm: Swarm | None) -> dict[str, Any] | None:
    """Each of the papers' figures, with ours and its standard error; NaN where there is none."""
    rows = [(one, *(_ours(one, swarm) if swarm else (np.nan, np.nan))) for one in study.published]
    return {"rows": rows} if rows else None


def _ours(figure: Published, swarm: Swarm) -> tuple[float, float]:
    solution = swarm.result.solutions[figure.solution or swarm.study.preferred]
    catalog, reference = solution.catalog, swarm.result.reference
    match figure.measure:
        case "b_value" if b := statistics.b_value(catalog.magnitude):
            return b.b, b.std_error
        case "m_value" if m := statistics.m_value(
            statistics.station_amplitudes(solution.readings).amplitude
        ):
            return m.m, m.std_error
        case "strike_deg" if (shape := swarm_shape(catalog)) and shape.elongated:
            return shape.strike_deg, np.nan
        case "length_km" if shape := swarm_shape(catalog):
            return shape.length_km, np.nan
        case "median_depth_km":
            return catalog.depth_km.median(), np.nan
        case "mean_epicenter_error_km":
            yardstick = source_catalog(catalog) if reference is None else reference
            return comparison.shifts(catalog, yardstick).epicenter_km.mean(), np.nan
    return np.nan, np.nan
