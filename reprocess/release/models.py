"""The velocity model behind a solution, as it is named, downloaded and frozen."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from reprocess.core.japan import MODEL_FREE_METHODS
from reprocess.core.models import BUILT_IN_MODELS, TimeTable, VelocityModel
from reprocess.formats.solution_folder import published
from reprocess.study import StudyResult


def model_name(result: StudyResult, solution: str) -> str:
    """The name or file of the model that a solution was given. Empty if it used none."""
    solved = result.solutions[solution]
    is_used = (solved.catalog["status"] == "located").any() or solved.readings["residual_s"].count()
    if solved.settings.method in MODEL_FREE_METHODS or not is_used:
        return ""
    layers = as_shown(result.model_names.get(solution, ""))
    return f"{layers} + {solved.model_3d.name} (3-D)" if solved.model_3d else layers


def as_shown(name: str) -> str:
    """A built-in model as its authors write it, and a file without the curator's folders."""
    return name.upper() if name in BUILT_IN_MODELS else PurePath(name).name


def model_table(result: StudyResult, solution: str) -> pd.DataFrame | None:
    """The learned model, or else the given one at its nodes. None if there are no velocities."""
    solved, model = result.solutions[solution], result.models.get(solution)
    if len(solved.model):
        return published(solved, "model")
    if not model_name(result, solution) or not isinstance(model, VelocityModel):
        return None
    nodes = {"depth_km": model.depth_km, "vp_km_s": model.vp_km_s, "vs_km_s": model.vs_km_s}
    return pd.DataFrame(nodes, dtype=float).round(6)


def model_tables(result: StudyResult, solution: str) -> dict[str, pd.DataFrame]:
    """What a solution's model is published as, by name: "model", "travel_times" or nothing."""
    if (table := model_table(result, solution)) is not None:
        return {"model": table}
    model = result.models.get(solution)
    if not model_name(result, solution) or not isinstance(model, TimeTable):
        return {}
    depth_km, distance_km = np.meshgrid(model.depth_km, model.distance_km, indexing="ij")
    grid = {"depth_km": depth_km, "distance_km": distance_km, "p_s": model.p_s, "s_s": model.s_s}
    return {"travel_times": pd.DataFrame({name: cells.ravel() for name, cells in grid.items()})}
