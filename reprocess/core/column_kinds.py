"""The kind of value in each of our columns, by which a table that we wrote is read back."""

from typing import Literal

from reprocess.core import columns, tables

Kind = Literal["text", "number", "integer", "boolean", "time"]

_DEFINED = {name for table in columns.BY_FILE.values() for name in table}
_DEFINED |= {*tables.READINGS_OPTIONAL, *tables.STATIONS_OPTIONAL, *tables.EVENTS_OPTIONAL}
# A column is known by its last words, such as its unit.
_ENDINGS: dict[Kind, str] = {
    "time": "time start end",
    "number": "km s deg m gal latitude longitude magnitude magnitude_error n_used n_unused "
    "n_links n_stations n_polarities felt_stations count round edit weight confidence omori_k "
    "magnitude_displacement magnitude_velocity magnitude_duration magnitude_local amplitude "
    "amplitude_north amplitude_east amplitude_up instrumental_intensity correction constraint",
    "boolean": "used keep repaired",
    "text": "id station phase name network channel code status reason note method type certainty "
    "quality origin agency model place flag damage tsunami intensity instrument onset polarity "
    "polarity_fit unit formula association double_difference edited fault kind action original "
    "value by",
}


def kind_of(name: str) -> Kind | None:
    """The kind of a column that we define; None for any other, such as a curator's own."""
    if name not in _DEFINED:
        return None
    for kind, endings in _ENDINGS.items():
        if f"_{name}".endswith(tuple(f"_{ending}" for ending in endings.split())):
            return kind
    return None
