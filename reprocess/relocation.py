"""The public `relocate`, which checks its arguments and reads the model for `locate/`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.models import Model
from reprocess.core.results import Solution
from reprocess.core.settings import Settings
from reprocess.formats import read_model
from reprocess.formats.velocity_grid import read_velocity_grid
from reprocess.locate import relocating
from reprocess.magnitude.intensity import add_intensity_magnitudes
from reprocess.mechanism import add_mechanisms
from reprocess.source_positions import assess_source_positions
from reprocess.traveltime.volume import Volume

DataOrigin = Literal["observed", "simulated"]


def relocate(
    readings: pd.DataFrame,
    stations: pd.DataFrame,
    *,
    events: pd.DataFrame | None = None,
    model: Model | str | Path = "jma2001",
    model_3d: str | Path | None = None,
    corrections: str | pd.DataFrame = "none",
    calibration: pd.DataFrame | None = None,
    data_origin: DataOrigin | None = None,
    catalog_only: bool = False,
    depth_profiles: bool = False,
    **settings: Any,
) -> Solution:
    """Locate every event that has enough readings, and account for all the rest.

    Parameters
    ----------
    readings : pandas.DataFrame
        ``event_id``, ``station``, ``phase`` and ``time``, which must carry a time zone.
    stations : pandas.DataFrame
        ``station``, ``latitude`` and ``longitude`` in WGS84 degrees, and ``elevation_m``.
    events : pandas.DataFrame, optional
        The source catalog. No method needs it to start from.
    model : VelocityModel, str or pathlib.Path
        A model, the name of a built-in one, or a file.
    model_3d : str or pathlib.Path, optional
        A regular grid of velocities, as CSV or NetCDF. `model` holds outside it.
    corrections : str or pandas.DataFrame
        ``"none"``, ``"static"``, ``"source-specific"``, or a table of ``station``, ``phase`` and
        ``correction_s``, with ``start`` and ``end`` where a correction holds only for a time.
    calibration : pandas.DataFrame, optional
        Well-known events, to which the others are tied: ``event_id`` or ``time``, the position,
        and the ``ellipse_*`` columns and ``depth_error_km`` at 90%.
    data_origin : {"observed", "simulated"}, optional
        Unless given, the data are simulated if every event's id starts with ``sim-``.
    catalog_only : bool
        Leave every table but the catalog empty, which saves time and memory.
    depth_profiles : bool
        Also compute each event's misfit against depth.
    **settings
        ``method``, ``double_difference``, ``learn_model``, ``mechanisms``, and the
        keys of ``--set``.

    Returns
    -------
    Solution
        A row for every event and every reading that came in. The inputs are not changed.

    Raises
    ------
    InputError
        If a table or a setting cannot be used.

    References
    ----------
    Hamada, Yoshida and Hashimoto (1983) for JMA's programs;
    Honda and Ito (2009), Hamada and Hagiwara (1966) and Tsukuda and Nakao for the closed forms.
    """
    given = corrections if isinstance(corrections, pd.DataFrame) else None
    chosen = Settings.checked(settings | {"corrections": corrections if given is None else "given"})
    if calibration is not None and chosen.corrections == "none" and chosen.method == "robust":
        chosen = chosen.model_copy(update={"corrections": "static"})  # the terms that carry it
    if chosen.corrections == "given" and given is None:
        raise InputError("give the table of corrections itself", field="corrections")
    earth = read_model(model) if isinstance(model, str | Path) else model
    if chosen.mechanisms and catalog_only:
        raise InputError(
            "mechanisms are not in the catalog; drop one of the two", field="catalog_only"
        )
    catalog_only &= "intensity" not in readings  # whose estimates need the readings
    grid = read_velocity_grid(model_3d) if model_3d else None
    task = relocating.Task(
        readings,
        stations,
        events,
        earth,
        chosen,
        given,
        data_origin,
        catalog_only,
        depth_profiles,
        calibration,
        Volume(grid, earth, chosen.earth) if grid else None,
    )
    solution = relocating.relocate_repaired(task) if chosen.repair else relocating.relocate(task)
    solution = replace(solution, model_3d=grid)
    return describe_sources(assess_source_positions(solution, earth), earth)


def describe_sources(solution: Solution, model: Model) -> Solution:
    """`solution` with what follows from its positions, to be found again if those change."""
    solution = add_intensity_magnitudes(solution)
    if solution.settings.mechanisms:
        solution = add_mechanisms(solution, model)
    return solution
