"""`reprocess locate`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reprocess.cli import shared
from reprocess.cli.messages import say, warn
from reprocess.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from reprocess.core.results import Solution
    from reprocess.core.tables import Dataset
    from reprocess.formats import ReadOptions

_METHODS = "robust, least-squares, hamada1983, jma1961, omori, tripartite or four-p."
_KINDS_OF_CORRECTION = ("none", "static", "source-specific")


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def locate(
    readings: Annotated[list[Path], typer.Argument(help="Files, folders, zip or gzip files.")],
    out: Annotated[Path, shared.out_option("DIR", "Where the tables are written.")],
    stations: Annotated[
        list[Path] | None, _file("Positions, unless the readings have them.")
    ] = None,
    events: Annotated[list[Path] | None, _file("A source catalog to carry alongside.")] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="FILE|NAME", help="A file, ak135, iasp91 or jma2001 (the default)."),
    ] = None,
    model_3d: Annotated[
        Path | None,
        typer.Option("--model-3d", metavar="FILE", help="A grid of velocities, as CSV or NetCDF."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHODS)] = "robust",
    corrections: Annotated[
        str, typer.Option(metavar="KIND|FILE", help="none, static, source-specific or a file.")
    ] = "none",
    double_difference: Annotated[
        bool, typer.Option("--double-difference", help="Then relocate against neighbours.")
    ] = False,
    learn_model: Annotated[
        bool, typer.Option("--learn-model", help="Learn the velocity model too; writes model.csv.")
    ] = False,
    mechanisms: Annotated[
        bool, typer.Option("--mechanisms", help="From first motions; writes mechanisms.csv.")
    ] = False,
    magnitude_formulas: Annotated[Path | None, _file("A table of your own coefficients.")] = None,
    calibrate: Annotated[
        Path | None, _file("Tie the events to this catalog's well-known ones.")
    ] = None,
    edits: Annotated[Path | None, _file("A table of the curator's decisions.")] = None,
    associate: shared.Associate = False,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Such as depth_km=5.")
    ] = None,
    catalog_only: Annotated[
        bool, typer.Option("--catalog-only", help="Write catalog.csv alone, faster.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    time_zone: shared.TimeZone = None,
    datum: shared.Datum = None,
    date_order: shared.DateOrder = None,
    century: shared.Century = None,
    encoding: shared.Encoding = None,
    aliases: shared.Aliases = None,
    columns: shared.Columns = None,
) -> None:
    """Locate events from their readings, and write the catalog."""
    from reprocess import formats
    from reprocess.core.japan import MODEL_FREE_METHODS, default_model_notes
    from reprocess.core.settings import Settings
    from reprocess.formats.magnitude_formulas import read_magnitude_formulas
    from reprocess.formats.reading import read_calibration
    from reprocess.formats.solution_folder import check_folder, write_solution
    from reprocess.parallel import cluster

    keys: dict[str, Any] = {"method": method, "double_difference": double_difference}
    keys |= {"learn_model": learn_model, "mechanisms": mechanisms} | shared.pairs(settings, "--set")
    if "corrections" in keys:
        raise InputError("give --corrections instead", field="corrections")
    checked = Settings.checked(keys)
    uses_model = checked.method not in MODEL_FREE_METHODS
    inputs = [*readings, *(stations or ()), *(events or ())]
    tables = [
        Path(name)
        for name in (corrections, model, model_3d, calibrate, edits, magnitude_formulas)
        if name
    ]
    made = ["model"] * checked.learn_model + ["edits"] * bool(edits or associate)
    check_folder(out, [*inputs, *tables, *shared.study_files(out)], catalog_only, made)
    options = shared.read_options(
        time_zone, datum, date_order, century, encoding, aliases, columns, associate
    )
    given = _corrections(corrections, options)
    own_options = options.model_copy(update={"columns": {}})
    calibration = read_calibration(calibrate, own_options) if calibrate else None
    if magnitude_formulas:
        keys["magnitude_formulas"] = read_magnitude_formulas(magnitude_formulas, options)

    with ThreadPoolExecutor(1) as beside:
        beside.submit(_load_the_locator)
        data = _read(inputs, options, (stations or readings)[0])
    from reprocess.analysis.consistency import with_warnings
    from reprocess.relocation import relocate

    earth = formats.read_model(model) if model else data.model or formats.read_model("jma2001")
    record = None
    if edits or associate:
        from reprocess.pipeline.curation import curated

        data, record = curated(data, earth, edits, options)
    data = with_warnings(data)
    warn(*data.notes)
    if uses_model and not (model or data.model):
        warn(*default_model_notes(data.stations))
    with cluster(scheduler):
        solution = relocate(
            data.readings,
            data.stations,
            events=data.events,
            model=earth,
            model_3d=model_3d,
            corrections=given,
            calibration=calibration,
            catalog_only=catalog_only,
            **keys,
        )
    warn(*solution.notes)
    solution = solution if record is None else replace(solution, edits=record)
    written = write_solution(solution, out, catalog_only, [*inputs, *tables])
    say(_account(solution))
    say(f"Wrote {', '.join(path.name for path in written)} in {out}")


def _load_the_locator() -> None:
    """This takes most of a second on one core, which a large file's reading leaves room for."""
    import scipy.linalg  # which Numba loads with its first kernel
    import scipy.special  # noqa: F401

    import reprocess.relocation  # noqa: F401


def _corrections(name: str, options: "ReadOptions") -> "str | pd.DataFrame":
    from reprocess import formats

    if name in _KINDS_OF_CORRECTION:
        return name
    if not Path(name).exists():
        raise InputError(f"--corrections takes {', '.join(_KINDS_OF_CORRECTION)} or a file", name)
    return formats.read_corrections(name, options.model_copy(update={"columns": {}}))


def _read(inputs: list[Path], options: "ReadOptions", of_stations: Path) -> "Dataset":
    from reprocess.formats.reading import read_placed

    data = read_placed(inputs, options)
    if data.readings.empty or data.stations.empty:
        warn(*data.notes)
    if data.readings.empty:
        raise InputError("there is no reading here", inputs[0])
    if data.stations.empty:
        raise InputError("no station has a position; give --stations FILE", of_stations)
    return data


def _account(solution: "Solution") -> str:
    catalog = solution.catalog
    used, unused = catalog["n_used"].sum(), catalog["n_unused"].sum()
    lines = [f"Located {(catalog['status'] == 'located').sum():,} of {len(catalog):,} events"]
    lines += [f"  {n:,} {why}" for why, n in catalog["reason"].value_counts().items() if why]
    lines += [f"Used {used:,} of {used + unused:,} readings"]
    lines += [
        f"  {n:,} {why}"
        for why, n in solution.readings["reason"].value_counts().items()
        if why and n
    ]
    if "calibration" in catalog:
        roles = catalog["calibration"].value_counts()
        lines += [
            f"Tied {roles.get('calibrated', 0):,} events to {roles['calibrating']:,} well-known"
        ]
    if solution.settings.mechanisms:
        reasons = solution.mechanisms["reason"]
        lines += [f"Found {(reasons == '').sum():,} mechanisms, of {len(reasons):,} events"]
        lines += [f"  {n:,} {why}" for why, n in reasons.value_counts().items() if why]
    if count := solution.edits["edit"].nunique():
        lines += [f"Applied {count:,} edit{'s' * (count > 1)}"]
    for (kind, repaired), n in solution.faults.value_counts(["kind", "repaired"]).items():
        lines += [f"{'Repaired' if repaired else 'Suspected'}: {n:,} {kind}"]
    return "\n".join(lines)
