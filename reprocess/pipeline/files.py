"""Which files a study rests on, and which of them have yet to be fetched."""

from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from reprocess import archive as archives
from reprocess.core.models import BUILT_IN_MODELS
from reprocess.formats.exchange.nonlinloc.statements import list_included
from reprocess.formats.files import on_disk
from reprocess.resources import archive_folder
from reprocess.runtime.paths import join_command, relative_path
from reprocess.study import Input, Study
from reprocess.study.values import OBSPY_SAMPLE


def paths_of(item: Input, archive: Path) -> list[Path]:
    """The files of an input that are there to be read."""
    return [path for path in _wanted(item, archive) if path.exists()]


def missing_files(study: Study, archive: Path) -> tuple[str, ...]:
    """The names of the files that the study cannot do without, and the archive lacks."""
    wanted = (
        path
        for item in study.all_inputs
        if item.archive and not item.optional
        for path in _wanted(item, archive)
    )
    return tuple(name_within(path, archive) for path in wanted if not path.exists())


def fetch_command(study: Study, archive: Path) -> str:
    """The one command that gets a study's missing files."""
    words = ["reprocess", "fetch", study.name if study.bundled else relative_path(study.folder)]
    if archive != archive_folder():
        words += ["--archive", archive]
    return join_command(*words)


def own_files(study: Study) -> list[Path]:
    """Every file outside the archive that the study names, folders opened."""
    plans = study.solutions.values()
    named = [
        *(item.path for item in study.all_inputs),
        *(Path(model) for model in study.model_sources if model not in BUILT_IN_MODELS),
        *(plan.corrections_file for plan in plans),
        *(plan.model_3d for plan in plans),
        *(plan.calibration for plan in plans),
        *(counts.path for counts in study.counts),
        *study.geojson,
        study.edits,
    ]
    return list(dict.fromkeys(file for path in named if path for file in _files_in(path)))


def archive_files(study: Study, archive: Path) -> list[Path]:
    """Every file of the archive that the study reads."""
    items = (item for item in study.all_inputs if item.archive)
    return list(dict.fromkeys(path for item in items for path in paths_of(item, archive)))


def name_within(path: Path, folder: Path) -> str:
    """A file's name as it is put on record: the same on every machine."""
    if not path.is_relative_to(folder) and path.is_relative_to(_obspy_folder()):
        return OBSPY_SAMPLE + path.name
    return relative_path(path, folder).as_posix()


@cache
def _obspy_folder() -> Path:
    spec = find_spec("obspy")
    assert spec and spec.origin
    return Path(spec.origin).resolve().parent


def _wanted(item: Input, archive: Path) -> list[Path]:
    if item.archive:
        return list(archives.paths(item.archive, archive))
    return [item.path] if item.path else []


def _files_in(path: Path) -> Iterator[Path]:
    """Those that are read: not what a file manager leaves, but what a control file includes."""
    for file in filter(Path.exists, on_disk(path)):
        yield file
        yield from list_included(file)
