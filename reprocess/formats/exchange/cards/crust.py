"""HYPOINVERSE's model of constant layers (.crh): a title, then a velocity and a top a line."""

import re

import numpy as np

from reprocess.core.errors import InputError, Problem
from reprocess.core.models import VelocityModel
from reprocess.core.tables import Dataset
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, head_lines

_FIRST_LAYER = rb" *\d?\.\d+ *(-\d*\.?\d*|0?\.0*|0)"
_LAYER = rb" *\d{0,2}\.\d+ *-?\d*\.?\d+\.?"
_VP_VS = np.sqrt(3)


def detect(head: bytes) -> bool:
    title, *rest = head.splitlines() or [b""]
    layers = head_lines(b"\n".join(rest).rstrip(b"\x1a"))
    if not layers or re.fullmatch(_LAYER, title.rstrip()):
        return False
    return bool(re.fullmatch(_FIRST_LAYER, layers[0])) and all(
        re.fullmatch(_LAYER, line) for line in layers[1:3]
    )


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The model, as `Dataset.model`. Its two fields are five columns wide, and may touch."""
    lines = Columns.of(data, name, 80)
    if not len(lines := lines.where(lines.line > 1)):
        raise InputError("there is no layer under the title", name)
    lines.refuse(lines.words().count > 2, None, "needs a velocity and the depth of the layer's top")
    apart = lines.words().count == 2
    vp, top_km = np.empty((2, len(lines)))
    for values, place, field in ((vp, 1, "velocity"), (top_km, 2, "depth")):
        values[apart] = lines.where(apart).words().number(place, field)
        values[~apart] = lines.where(~apart).fortran(5 * place - 4, 5 * place, field, 2)
        lines.required(values, field)
    lines.refuse(vp <= 0, "velocity", "must be above 0")
    lines.refuse(np.diff(top_km, prepend=-np.inf) <= 0, "depth", "must increase downward")
    assumed = (
        "the velocities are taken as P's, the depths as below sea level, and Vp/Vs as √3, since "
        "HYPOINVERSE keeps that in its POS command; for anything else, make a table of the model"
    )
    model = VelocityModel.layers(top_km, vp, vp / _VP_VS)
    return Dataset(model=model, notes=(Problem(assumed, name),))
