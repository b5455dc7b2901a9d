"""`reprocess release`: freeze a study's results, or verify what was frozen."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reprocess.cli.diff import counted
from reprocess.cli.messages import say, warn
from reprocess.cli.shared import Archive, no_release
from reprocess.core.errors import InputError

if TYPE_CHECKING:
    from reprocess.study import Study


def release(
    study: Annotated[str, typer.Argument(help="A study's folder, or a bundled study's name.")],
    note: Annotated[
        str, typer.Option("--note", metavar="TEXT", help="What is new in this version.")
    ] = "",
    verify: Annotated[
        bool, typer.Option("--verify", help="Check the releases, and write nothing.")
    ] = False,
    archive: Archive = None,
    site: Annotated[
        Path,
        typer.Option(metavar="DIR", help="A built site, whose version numbers are not reused."),
    ] = Path("site"),
) -> None:
    """Freeze a study's results as a version that can be cited."""
    from reprocess.study import load_study

    loaded = load_study(no_release(study))
    if verify:
        _verify(loaded, archive)
    else:
        _freeze(loaded, archive, note, site)


def _freeze(study: "Study", archive: str | None, note: str, site: Path) -> None:
    from reprocess.pipeline import run_study
    from reprocess.release import as_released, changes, create_release, list_releases
    from reprocess.release.differences import kinds
    from reprocess.release.record import gone_between, version_folders

    earlier = list_releases(study)
    previous = earlier[-1].table("catalog") if earlier else None
    result = as_released(run_study(study, archive))
    warn(*result.notes)
    published = version_folders(site / "downloads" / study.name)
    made = create_release(result, note, after=max(published, default=0))
    # Another note means that a run at the same time made this version.
    if made in earlier or made.note != note:
        say(f"Nothing has changed since version {made.version}; no release was made.")
        return
    say(f"Released {study.name} version {made.version} in {made.folder}")
    if lost := gone_between(earlier[-1].version if earlier else 0, made.version):
        warn(f"{lost} from {study.releases_folder}; no number is used again")
    if previous is not None:
        moved = changes(previous, made.table("catalog"))
        say(f"Events since version {earlier[-1].version}: {counted(kinds(moved))}")


def _verify(study: "Study", archive: str | None) -> None:
    from reprocess.pipeline import run_study
    from reprocess.release import changes, current_release, list_releases, verify_releases
    from reprocess.release.basis import rests_on_the_same
    from reprocess.release.differences import kinds, what_differs

    if problems := verify_releases(study):
        raise InputError(problems)
    if not (releases := list_releases(study)):
        raise InputError("there is no release to verify", study.releases_folder)
    for each in releases:
        say(f"Version {each.version} of {each.date}: every file matches its checksum.")
    newest, result = releases[-1], run_study(study, archive)
    if result.missing:
        say(f"To compute it again as well, first run: {result.fetch_command}")
    elif current_release(result):
        say(f"Computed again, the results equal version {newest.version} byte for byte.")
    elif result.preferred and rests_on_the_same(newest, result):
        moved = changes(newest.table("catalog"), result.preferred.catalog)
        say(
            f"The inputs, settings and reprocess are those of version {newest.version}, so the "
            "site publishes that version's own numbers. This machine's arithmetic gives "
            f"others. Events: {counted(kinds(moved))}"
        )
    else:
        causes = ", ".join(what_differs(newest, result)) or "nothing on record"
        say(f"Today's results are a draft. Changed since version {newest.version}: {causes}")
