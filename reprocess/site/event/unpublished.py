"""Our solution of the events that are published at the source's position, for their pages."""

import numpy as np
import pandas as pd

from reprocess.core.columns import CATALOG, CATALOG_OPTIONAL
from reprocess.core.tables import among, numbers, texts
from reprocess.site.editions import Edition
from reprocess.site.writing.rows import origin_clock

_OF_THE_FIT = ("weight", "correction_s", "rejected_round")
_MEASURED = ("residual_s", "distance_km", "azimuth_deg")


def our_events(edition: Edition) -> pd.DataFrame:
    """Those events as we located them, with the columns that a page reads."""
    ours = edition.unpublished.catalog if edition.unpublished else edition.solution.catalog[:0]
    return ours.reindex(columns=[*CATALOG, *CATALOG_OPTIONAL]).assign(
        placed=True, utc=origin_clock(ours, "UTC"), local=origin_clock(ours, edition.time_zone)
    )


def readings_as_fitted(edition: Edition) -> pd.DataFrame:
    """The readings with what our solution made of each, whether or not that is published.

    Residuals and paths stay those of the published position. Ours are in the `our_` columns.
    """
    readings = edition.solution.readings
    if not edition.unpublished:
        return readings
    rows = among(readings["event_id"], edition.unpublished.catalog["event_id"])
    ours = edition.unpublished.readings.set_axis(readings.index[rows]).reindex(readings.index)
    return readings.assign(
        used=np.where(rows, numbers(ours, "used") == 1, readings["used"]),
        reason=texts(readings, "reason").mask(rows, texts(ours, "reason")),
        fitted_phase=texts(readings, "fitted_phase").mask(rows, texts(ours, "fitted_phase")),
        **{
            name: np.where(rows, numbers(ours, name), numbers(readings, name))
            for name in _OF_THE_FIT
        },
        **{f"our_{name}": numbers(ours, name) for name in _MEASURED},
    )
