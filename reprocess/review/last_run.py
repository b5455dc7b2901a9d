"""What a review keeps in the user's cache, so that one event can be tried again at once."""

import contextlib
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reprocess.core.errors import InputError
from reprocess.core.models import Model, VelocityModel
from reprocess.core.results import Solution
from reprocess.pipeline import Inputs, files
from reprocess.pipeline.edits import Edit
from reprocess.pipeline.inputs import unedited_inputs
from reprocess.pipeline.provenance import input_files, software
from reprocess.runtime.atomic import replacing
from reprocess.runtime.cache import cache_folder
from reprocess.runtime.checksums import digest, sha256
from reprocess.study import Study
from reprocess.study.loading import problem_at


def unedited(study: Study, archive: Path, edits: Sequence[Edit]) -> Inputs:
    """The inputs before the edits, which are read again only if they could have changed."""
    if missing := files.missing_files(study, archive):
        advice = f"run `{files.fetch_command(study, archive)}`"
        message = f"the archive lacks {', '.join(missing)}; {advice}"
        raise InputError([problem_at(study, ["inputs"], message)])
    bare = study.model_copy(update={"edits": None})
    regrouped = any(item.associate or item.matched for item in study.inputs)
    key = digest(
        study.model_dump_json(exclude_unset=True, exclude={"edits"}),
        input_files(bare, archive),
        [edit for edit in edits if regrouped and edit.retimes],
    )
    if (inputs := _load(study, "inputs", key)) is None:
        inputs = unedited_inputs(study, archive, edits)
        _store(study, "inputs", key, inputs)
    return inputs


def keep_solution(study: Study, solution: Solution) -> None:
    """Make this the study's last run."""
    _store(study, "solution", _settings(study), solution)


def last_solution(study: Study) -> Solution | None:
    """The last run, unless the preferred solution's settings or model have changed since."""
    return _load(study, "solution", _settings(study))


def model_used(solution: Solution, given: Model) -> Model:
    """The model that a solution learned, else the one that it was given."""
    if solution.model.empty:
        return given
    return VelocityModel.gradients(*solution.model[["depth_km", "vp_km_s", "vs_km_s"]].to_numpy().T)


def _settings(study: Study) -> str:
    plan = study.solutions[study.preferred]
    named = (plan.model or study.model, plan.model_3d, plan.corrections_file, plan.calibration)
    contents = [
        Path(name).read_bytes() if name and Path(name).is_file() else name for name in named
    ]
    return digest(plan.model_dump_json(exclude_unset=True, exclude={"title", "summary"}), contents)


def _entry(study: Study, name: str) -> Path:
    return cache_folder() / "reviews" / f"{name}-{digest(str(study.folder))[:24]}"


def _seal(key: str, pickled: bytes) -> bytes:
    """What is damaged, out of date or of other software has another seal, and is not opened."""
    return digest(key, software(), sha256(pickled)).encode()


def _store(study: Study, name: str, key: str, value: object) -> None:
    path, pickled = _entry(study, name), pickle.dumps(value)
    with contextlib.suppress(OSError):  # a full disk only costs the next run its time
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_bytes(_seal(key, pickled) + b"\n" + pickled)


def _load(study: Study, name: str, key: str) -> Any:
    try:
        seal, _, pickled = _entry(study, name).read_bytes().partition(b"\n")
    except OSError:
        return None
    return pickle.loads(pickled) if seal == _seal(key, pickled) else None
