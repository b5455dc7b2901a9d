"""What `read` is given: paths, and ObsPy's objects in place of files."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from reprocess.core.errors import InputError
from reprocess.formats.recognition import Contents, failed


def each_given(given: Any) -> list[Path | Contents]:
    """One thing or several, each as its path, or as what it holds if it is ObsPy's."""
    is_one = isinstance(given, str | bytes | os.PathLike) or not isinstance(given, Iterable)
    things = [given] if is_one or _is_obspys(given) else given
    return [Path(one) if isinstance(one, str | os.PathLike) else _contents(one) for one in things]


def _is_obspys(thing: Any) -> bool:
    """Told by name, since ObsPy is slow to import."""
    return any(kind.__module__.startswith("obspy.") for kind in type(thing).__mro__)


def _contents(thing: Any) -> Contents:
    from obspy import Catalog, Inventory
    from obspy.core.event import Event

    from reprocess.formats.exchange.inventory.stationxml import from_inventory
    from reprocess.formats.exchange.quakeml.catalogs import NAME, from_catalog

    if not isinstance(thing, Catalog | Event | Inventory):
        kind = type(thing).__name__
        raise InputError(f"give paths, or ObsPy's Catalog, Event or Inventory; not {kind}")
    name = "ObsPy's inventory" if isinstance(thing, Inventory) else NAME
    try:
        if isinstance(thing, Inventory):
            return Contents(name, from_inventory(thing, name))
        return Contents(name, from_catalog(Catalog([thing]) if isinstance(thing, Event) else thing))
    except InputError as error:
        return failed(name, error)
