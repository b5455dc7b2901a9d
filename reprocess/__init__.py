"""Relocate historical earthquake catalogs and publish them as a static site.

The names below are the public interface. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from reprocess.core.errors import InputError, InputWarning
    from reprocess.core.models import VelocityModel
    from reprocess.core.results import Solution
    from reprocess.relocation import relocate
    from reprocess.traveltime import travel_times

__all__ = ["InputError", "InputWarning", "Solution", "VelocityModel", "relocate", "travel_times"]

_HOMES = {
    "InputError": "core.errors",
    "InputWarning": "core.errors",
    "Solution": "core.results",
    "VelocityModel": "core.models",
    "relocate": "relocation",
    "travel_times": "traveltime",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'reprocess' has no attribute {name!r}")
    return getattr(importlib.import_module(f"reprocess.{_HOMES[name]}"), name)
