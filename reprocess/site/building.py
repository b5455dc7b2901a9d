"""Build a site from studies and its settings."""

import traceback
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import jinja2

from reprocess import parallel
from reprocess.archive import FetchError
from reprocess.archive import fetch as fetch_files
from reprocess.core.errors import InputError
from reprocess.release.writing import clear_abandoned
from reprocess.resources import archive_folder, bundled
from reprocess.runtime.parallel import thread_count
from reprocess.runtime.workers import Workers
from reprocess.site.assembling import assemble, warn
from reprocess.site.config import DEFAULTS, Config, find_config, listed_studies, read_config
from reprocess.site.overview.home import StudySummary
from reprocess.site.release.holdings import Holdings, label
from reprocess.site.writing.frame import Look
from reprocess.site.writing.hosts import misfits
from reprocess.site.writing.outdated import outdated_copies
from reprocess.site.writing.publishing import staging
from reprocess.study import Study, bundled_studies, load_study

MOST_WORKERS = 3  # each takes memory, and the disk soon sets the pace


@dataclass(frozen=True)
class BuiltStudy:
    """A study's part of a site.

    Attributes
    ----------
    name : str
        The study's name, which is part of its addresses.
    redone : bool
        False if nothing had changed, and its pages were kept from the last site.
    n_events, n_located, n_pages : int
        The events with a position, those of them that were located here, and the event pages.
    fetch_command : str
        If the archive lacks the study's files, the command that gets them.
    n_published : int
        Those of `n_located` that are published at our position, and not at the source's.
    n_unplaced : int
        The shocks on record that have no position.
    """

    name: str
    redone: bool
    n_events: int
    n_located: int
    n_pages: int
    fetch_command: str
    n_published: int = 0
    n_unplaced: int = 0


@dataclass(frozen=True)
class BuiltSite:
    """What `build` made.

    Attributes
    ----------
    folder : pathlib.Path
        The site. Open its index.html.
    size_bytes : int
        The size of all that the build wrote or kept.
    studies : tuple of BuiltStudy
        In the order in which they were given.
    config : pathlib.Path or None
        The site.toml that was used.
    dropped : tuple of str
        The versions that `drop_releases` named, as STUDY/vN.
    """

    folder: Path
    size_bytes: int
    studies: tuple[BuiltStudy, ...]
    config: Path | None = None
    dropped: tuple[str, ...] = ()


def build(
    studies: Iterable[str | Path | Study] | str | Path | None = None,
    out: str | Path = "site",
    archive: str | Path | None = None,
    *,
    title: str | None = None,
    url: str | None = None,
    templates: str | Path | None = None,
    fetch: bool = False,
    scheduler: str | None = None,
    config: str | Path | None = None,
    drop_releases: Iterable[str] = (),
) -> BuiltSite:
    """Run studies and publish them as a static site, which is replaced whole or not at all.

    Parameters
    ----------
    studies : iterable of str, Path or Study, optional
        Folders, names of bundled studies, or loaded studies. By default those that the site.toml
        lists, or else all the bundled studies.
    out : str or Path
        The site's folder. Any release that it holds is kept, even if no study has it any more.
    archive : str or Path, optional
        The folder of downloaded agency files.
    title : str, optional
        The site's name, in place of the one in the site.toml.
    url : str, optional
        The address at which the site will be published, in place of the one in the site.toml.
    templates : str or Path, optional
        A folder whose templates, styles and words are used in place of the built-in ones.
    fetch : bool
        Download the files that the archive lacks. The network is used for nothing else.
    scheduler : str, optional
        The address of a Dask scheduler for the computation.
    config : str or Path, optional
        A site.toml. By default the one in the current folder, or else the studies' own.
    drop_releases : iterable of str
        Versions to take out of the site, each as "STUDY/v1", or as "STUDY" for all of a study's.

    Returns
    -------
    BuiltSite
        The folder, its size, and the counts of each study.

    Raises
    ------
    InputError
        If a study, a setting or a template is at fault, or if a version differs from the one of
        that number in the site. The last site is then left as it was.
    FetchError
        An `OSError`, once the site is built, if `fetch` could not get a file that a study needs.

    Warns
    -----
    InputWarning
        Of doubts about the inputs, of releases that were kept, and of limits of the host.
    """
    given = _load([studies] if isinstance(studies, str | Path | Study) else studies or ())
    path = Path(config) if config else find_config([study.folder for study in given])
    settings = _settings(path, title, url)
    look, archive = _look(settings, templates), archive_folder(archive)
    for message in outdated_copies(look.templates) if look.templates else ():
        warn(message)
    loaded = given or _load(listed_studies(path) if path else ())
    loaded = loaded or _load(bundled("data") / name for name in bundled_studies())
    unfetched = _fetch(loaded, archive) if fetch else None
    drop = [drop_releases] if isinstance(drop_releases, str) else drop_releases
    with (
        staging(Path(out)) as site,
        parallel.cluster(scheduler),
        closing(Workers(min(thread_count() - 1, MOST_WORKERS), site.folder.parent)) as workers,
        _template_faults(look),
    ):
        holdings = Holdings(site.out, loaded, drop)
        assemble(site, loaded, holdings, archive, look, workers)
        for message in misfits(site.sizes(), look, settings.host):
            warn(message)
    summaries = [StudySummary.of(site.parts[study.name].summary) for study in loaded]
    if unfetched:
        built_as = f"The site was built without them: {site.out / 'index.html'}"
        lacking = [summary.name for summary in summaries if summary.fetch_command]
        left_out = f"\nThese studies lack their files: {', '.join(lacking)}" * bool(lacking)
        raise FetchError(f"{unfetched}\n{built_as}{left_out}") from None
    built = (
        BuiltStudy(
            name=one.name,
            redone=one.name not in site.kept,
            n_events=one.n_events,
            n_located=one.n_located,
            n_pages=one.n_pages,
            fetch_command=one.fetch_command,
            n_published=one.n_published,
            n_unplaced=one.n_unplaced,
        )
        for one in summaries
    )
    dropped = tuple(map(label, holdings.dropped))
    return BuiltSite(site.out, site.size_bytes, tuple(built), path, dropped)


def _fetch(studies: list[Study], archive: Path) -> FetchError | None:
    """A file that cannot be had costs only its own study, so the failure waits for the site."""
    try:
        fetch_files([source for study in studies for source in study.sources], archive)
    except FetchError as error:
        return error
    return None


def _load(studies: Iterable[str | Path | Study]) -> list[Study]:
    loaded = [study if isinstance(study, Study) else load_study(study) for study in studies]
    for name, count in Counter(study.name.casefold() for study in loaded).items():
        if count > 1:
            raise InputError(f"{count} studies are called {name}; their folders need other names")
    for study in loaded:
        with suppress(OSError):  # a study need not be writable to be built
            clear_abandoned(study)
    return loaded


def _settings(path: Path | None, title: str | None, url: str | None) -> Config:
    values = (read_config(path) if path else DEFAULTS).model_dump(exclude_unset=True)
    given = {"title": title, "url": url}
    return Config.checked(values | {key: text for key, text in given.items() if text is not None})


def _look(settings: Config, templates: str | Path | None) -> Look:
    if templates and not Path(templates).is_dir():
        raise InputError("there is no such folder of templates", templates)
    return Look(
        templates=Path(templates) if templates else None,
        lean=settings.downloads == "lean",
        **settings.model_dump(include={"title", "url", "publisher", "languages", "manual"}),
    )


@contextmanager
def _template_faults(look: Look) -> Iterator[None]:
    """A fault in a curator's template is bad input, with its file and line."""
    try:
        yield
    except Exception as error:
        place = _place_in_templates(error, look.templates) if look.templates else None
        if place is None:
            raise
        message = error.message if isinstance(error, jinja2.TemplateError) else None
        raise InputError(message or repr(error), *place) from None


def _place_in_templates(error: Exception, templates: Path) -> tuple[str, int] | None:
    """Jinja2 puts templates into the traceback. The last of them is where the fault lies."""
    frames = traceback.extract_tb(error.__traceback__)
    last = next((f for f in reversed(frames) if f.filename.endswith((".html", ".txt"))), None)
    if last is None or not Path(last.filename).resolve().is_relative_to(templates.resolve()):
        return None
    return last.filename, last.lineno or 0
