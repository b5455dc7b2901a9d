"""QuakeML's focal mechanisms."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from reprocess.core.arrays import Floats
from reprocess.core.double_couple import DoubleCouple, azimuth_plunge
from reprocess.core.tables import numbers, texts
from reprocess.formats.exchange.quakeml.elements import comments, creation_info, named, number
from reprocess.formats.writing.text import decimal_cells
from reprocess.formats.writing.xml import element, only, together

_OF_AXIS = ("azimuth", "plunge", "length")


def elements(
    events: pd.DataFrame, readings: pd.DataFrame, mechanisms: pd.DataFrame, uri: pa.Array
) -> pa.Array | str:
    """Each event's focalMechanism, with the element that prefers it; null where it has none."""
    if mechanisms.empty:
        return ""
    table = mechanisms.set_index("event_id").reindex(texts(events, "event_id")).reset_index()
    source = DoubleCouple.of_rows(table)
    given = [numbers(table, f"{name}_deg") for name in ("strike", "dip", "rake")]
    wrong = np.bincount(
        readings["event"], texts(readings, "polarity_fit") == "disagrees", len(table)
    )
    error = "Error at 90%, as Kagan's angle in degrees: "
    mechanism = named(
        "focalMechanism",
        together(uri, "/mechanism"),
        element("triggeringOriginID", uri, "/origin"),
        element(
            "nodalPlanes",
            _quantities("nodalPlane1", ("strike", "dip", "rake"), given),
            _quantities("nodalPlane2", ("strike", "dip", "rake"), source.auxiliary.angles_deg()),
        ),
        element(
            "principalAxes",
            _axis("tAxis", table, "t", 1.0),
            _axis("pAxis", table, "p", -1.0),
            _quantities(
                "nAxis", _OF_AXIS, [*azimuth_plunge(source.null_axis), np.zeros(len(table))]
            ),
        ),
        number("stationPolarityCount", table, "n_polarities", 0),
        element("misfit", decimal_cells(wrong / numbers(table, "n_polarities").clip(1), 3)),
        comments("Quality ", texts(table, "quality")),
        comments(error, table["plane_error_deg"].map("{:.0f}".format)),
        creation_info(pd.Series(True, table.index)),
    )
    preferred = element("preferredFocalMechanismID", uri, "/mechanism")
    return only(np.isfinite(given[0]), together(preferred, mechanism))


def _axis(name: str, table: pd.DataFrame, letter: str, eigenvalue: float) -> pa.Array:
    """First motions give no moment, so the length that the schema asks for is of a unit source."""
    angles = [numbers(table, f"{letter}_{part}_deg") for part in _OF_AXIS[:2]]
    return _quantities(name, _OF_AXIS, [*angles, np.full(len(table), eigenvalue)])


def _quantities(name: str, parts: tuple[str, ...], values: Sequence[Floats]) -> pa.Array:
    pairs = zip(parts, values, strict=True)
    return element(
        name, *(element(part, element("value", decimal_cells(v, 0))) for part, v in pairs)
    )
