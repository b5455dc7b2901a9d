"""A study's downloads: its exports, further tables, other solutions and attachments."""

import gzip
import shutil
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from reprocess import export
from reprocess.core import columns
from reprocess.core.errors import InputError, InputWarning
from reprocess.core.results import Solution
from reprocess.formats.solution_folder import published
from reprocess.formats.writing.csv_output import write_csv
from reprocess.release.methods import METHODS_FILE, REFERENCES_FILE
from reprocess.release.models import model_name, model_tables
from reprocess.release.record import ATTACHMENTS
from reprocess.site.context import StudySite
from reprocess.site.downloads.citations import Work
from reprocess.site.downloads.package import LEVEL, Download, write_package
from reprocess.site.editions import Edition
from reprocess.study import StudyResult

PASSED_ON = "Passed on from the study's input"
# From these sizes a lean site compresses a file. Scripts ask for the catalog by its address.
LARGE_BYTES = 1_000_000
LARGE_CATALOG_BYTES = 20_000_000
FURTHER_TABLES = {
    "station_magnitudes": "Station magnitudes",
    "mechanisms": "Mechanisms",
    "faults": "Faults found in the readings",
    "edits": "The curator's edits",
}
METHODS_FILES = {
    METHODS_FILE: ("How this catalog was made", "text/markdown"),
    REFERENCES_FILE: ("The works that it cites, as BibTeX", "application/x-bibtex"),
}
MODEL_TABLES = {"model": "Velocity model", "travel_times": "Table of travel times"}
# The columns of the travel times and of the misfit curves.
_GRIDS = {
    "event_id": columns.READINGS["event_id"],
    "depth_km": "Depth below sea level",
    "distance_km": "Epicentral distance",
    "p_s": "Travel time of P",
    "s_s": "Travel time of S",
    "rms_s": "Weighted RMS residual with the depth held",
}
_ATTACHMENT_TYPES = {"pdf": "application/pdf", "jpg": "image/jpeg", "tif": "image/tiff"}
_TYPES = {"f": "number", "i": "integer", "u": "integer", "b": "boolean", "M": "datetime"}
_Table = tuple[Download, pd.DataFrame]


def write(site: StudySite, edition: Edition, work: Work) -> list[Download]:
    """Write the files of today's results. The zip comes first in the list."""
    folder = site.pages.folder / edition.downloads
    folder.mkdir(parents=True, exist_ok=True)
    files = [_export(site, edition.solution, name, folder) for name in export.FORMATS]
    for download, table in (*_further_tables(site.result, edition), *_of_solutions(site.result)):
        if len(table):
            (folder / download.name).parent.mkdir(parents=True, exist_ok=True)
            write_csv(table, folder / download.name)
            download.fields = _fields(table, download.kind or "catalog.csv")
            files.append(download)
    for name, text in site.methods.items():
        (folder / name).write_bytes(text.encode())
        files.append(Download(name, *METHODS_FILES[name]))
    files += _grids(site.result, folder)
    files += [_attach(name, path, folder) for name, path in sorted(site.result.attachments.items())]
    written = [file for file in files if not file.problem]
    package = write_package(site, work, folder, written)
    for file in written:
        if site.pages.look.lean and not file.is_attachment:
            _compress_if_large(file, folder)
        if file.kind and file.name not in columns.BY_FILE:
            file.fields = []  # the downloads page would take them for the catalog's
    for file in (package, *written):
        file.size_bytes = site.pages.adopt(f"{edition.downloads}/{file.name}{file.suffix}")
    return [package, *files]


def _export(site: StudySite, solution: Solution, name: str, folder: Path) -> Download:
    kind = export.FORMATS[name]
    download = Download(kind.file_name, kind.description, kind.media_type)
    path = folder / kind.file_name
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            export.write(solution, name, path, **export.caption(site.study))
    except InputError as error:
        download.problem = error.problems[0].message
    if kind.render is None:
        download.fields = _fields(published(solution, path.stem), kind.file_name)
    return download


def _further_tables(result: StudyResult, edition: Edition) -> Iterator[_Table]:
    for name, description in FURTHER_TABLES.items():
        download = Download(f"{name}.csv", description, kind=f"{name}.csv")
        yield download, published(edition.solution, name)
    yield from _models(result, result.study.preferred, "")
    if result.study.simulated and result.reference is not None:
        truth = result.reference.assign(data_origin="simulated")
        yield Download("truth.csv", "The true sources"), truth


def _models(result: StudyResult, solution: str, folder: str) -> Iterator[_Table]:
    name = model_name(result, solution)
    for kind, table in model_tables(result, solution).items():
        file = f"{kind}.csv"
        yield Download(folder + file, MODEL_TABLES[kind], model=name, kind=file), table


def _of_solutions(result: StudyResult) -> Iterator[_Table]:
    """Each solution's own tables, and its model if that is not the published one."""
    shared = model_tables(result, result.study.preferred).values()
    for name, solution in result.solutions.items():
        catalog = Download(f"solutions/{name}.csv", "A solution's own catalog", solution=name)
        yield catalog, published(solution, "catalog")
        for download, table in _models(result, name, f"solutions/{name}/"):
            if not any(map(table.equals, shared)):
                yield download, table
        for kind in (export.FORMATS["readings"], export.FORMATS["corrections"]):
            file = kind.file_name
            download = Download(f"solutions/{name}/{file}", kind.description, kind=file)
            yield download, published(solution, Path(file).stem)
    if ours := result.unpublished:
        file = f"solutions/{result.study.preferred}/depth_profiles.csv"
        description = "Misfit against depth, of our solutions that are not published"
        yield (
            Download(file, description, kind="depth_profiles.csv"),
            published(ours, "depth_profiles"),
        )


def _grids(result: StudyResult, folder: Path) -> Iterator[Download]:
    """Each 3-D model's file as it was given: the published solution's, and any other's."""
    seen = set()
    for name in sorted(result.solutions, key=lambda name: name != result.study.preferred):
        if (grid := result.solutions[name].model_3d) and grid.sha256 not in seen:
            seen.add(grid.sha256)
            own = "" if name == result.study.preferred else f"solutions/{name}/"
            (folder / own).mkdir(parents=True, exist_ok=True)
            (folder / own / grid.published_name).write_bytes(grid.content)
            description = "The three-dimensional velocity model"
            yield Download(own + grid.published_name, description, "application/octet-stream")


def _attach(name: str, source: Path, folder: Path) -> Download:
    ending = source.suffix.lower().removeprefix(".")
    media_type = _ATTACHMENT_TYPES.get(ending, f"image/{ending}")
    download = Download(f"{ATTACHMENTS}/{name}", "Attachment", media_type, is_attachment=True)
    (folder / download.name).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, folder / download.name)
    return download


def _compress_if_large(file: Download, folder: Path) -> None:
    path = folder / file.name
    if path.stat().st_size < (LARGE_CATALOG_BYTES if file.name == "catalog.csv" else LARGE_BYTES):
        return
    file.suffix = ".gz"
    with path.open("rb") as plain, gzip.GzipFile(f"{path}.gz", "wb", LEVEL, mtime=0) as packed:
        shutil.copyfileobj(plain, packed)
    path.unlink()


def _fields(table: pd.DataFrame, file_name: str) -> list[dict[str, str]]:
    """A Table Schema's fields."""
    described = {"data_origin": columns.CATALOG["data_origin"]}
    described |= columns.BY_FILE.get(file_name, _GRIDS)
    return [
        {
            "name": str(name),
            "type": _TYPES.get(dtype.kind, "string"),
            "description": described.get(str(name), PASSED_ON),
        }
        for name, dtype in table.dtypes.items()
    ]
