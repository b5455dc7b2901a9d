"""`reprocess export`: write a solution in the formats that other tools read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reprocess.cli.messages import say, warn
from reprocess.cli.shared import Archive, out_option, spare_studies
from reprocess.core.errors import InputError, Problem

if TYPE_CHECKING:
    from reprocess.core.results import Solution

_FORMATS = (
    "final, hypomh, jma, quakeml, geojson, fdsn, hypodd, hypodd-stations, nonlinloc, "
    "csv, readings, corrections or stations"
)


def export(
    source: Annotated[
        str, typer.Argument(help="A folder that `locate` wrote, a study, or a release: STUDY@N.")
    ],
    out: Annotated[Path, out_option("PATH", "A folder; or, for one format, a file.")] = Path(
        "export"
    ),
    names: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="NAME", help=f"{_FORMATS}. May be repeated; else all."),
    ] = None,
    solution: Annotated[
        str | None,
        typer.Option("--solution", metavar="NAME", help="Of a study; else what it publishes."),
    ] = None,
    time_zone: Annotated[
        str | None,
        typer.Option(
            "--time-zone", metavar="ZONE", help="Of final and hypomh; else the study's, or UTC."
        ),
    ] = None,
    label: Annotated[
        str | None, typer.Option("--label", metavar="WORD", help="The catalog's short name.")
    ] = None,
    archive: Archive = None,
) -> None:
    """Write a catalog as WIN final, JMA records, QuakeML or CSV, or its picks for a peer."""
    from reprocess.export import FORMATS, destinations, write, write_what_fits
    from reprocess.formats.frames import zone

    zone(time_zone or "UTC")  # before a study is run, not after
    if Path(source).name in (FORMATS["csv"].file_name, "study.toml"):
        source = str(Path(source).parent)
    paths = destinations(out, names or [], keep=source)
    spare_studies(*paths.values())
    solved, caption = _load(source, solution, archive)
    caption |= {key: text for key, text in (("time_zone", time_zone), ("label", label)) if text}
    problems: list[Problem] = []
    for name, path in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            if names or len(paths) == 1:
                write(solved, name, path, **caption)
            elif not write_what_fits(solved, name, path, **caption):
                continue
        except InputError as error:
            problems += error.problems
        else:
            stated = f", in {caption['time_zone']}" if name in ("final", "hypomh") else ""
            say(f"Wrote {path} ({FORMATS[name].description}{stated})")
    if unplaced := int(solved.catalog[["time", "latitude"]].isna().any(axis=1).sum()):
        total = len(solved.catalog)
        say(f"{unplaced:,} of {total:,} events have no position; only the CSV holds those.")
    if problems:
        raise InputError(problems)


def _load(source: str, name: str | None, archive: str | None) -> tuple["Solution", dict[str, str]]:
    from reprocess.export import caption, read_solution
    from reprocess.study import STUDY_FILE, load_study

    if Path(source).is_dir() and not (Path(source) / STUDY_FILE).is_file():
        if name:
            raise InputError("--solution is for a study; this folder holds one solution", source)
        return read_solution(source), {"time_zone": "UTC"}

    from reprocess.pipeline import run_study
    from reprocess.release import as_released
    from reprocess.release.comparing import named_release
    from reprocess.release.record import as_study

    if release := named_release(source):
        if name:
            raise InputError("--solution is for a study; a release holds one solution", source)
        return release.solution(), caption(as_study(release, release.study))
    study = load_study(source)
    if name and name not in study.solutions:
        raise InputError(f"no solution is called {name!r}; there are {', '.join(study.solutions)}")
    result = as_released(run_study(study, archive))
    warn(*result.notes)
    if (solution := result.solutions.get(name) if name else result.preferred) is None:
        advice = f"; first run: {result.fetch_command}" if result.missing else ""
        raise InputError(f"the study has no events to export{advice}", source)
    return solution, caption(study)
