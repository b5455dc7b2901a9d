"""What every page stands in: the shell, the scripts and styles, and the manual.

This is the one module that calls MkDocs.
"""

import logging
import re
import shutil
import tempfile
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import yaml
from markupsafe import escape
from mkdocs.commands.build import build
from mkdocs.config import load_config

from reprocess import __version__
from reprocess.resources import bundled
from reprocess.site.writing import styles
from reprocess.site.writing.addresses import LANGUAGES, language_folder
from reprocess.site.writing.reference import expanded
from reprocess.site.writing.templating import catalog, template_folders, to_json

_HEADER_WORDS = (
    "Skip to content",
    "Studies",
    "Find an event",
    "Downloads",
    "Manual",
    "Switch between light and dark",
    "Coastlines",
)
_ASSET_FOLDERS = {"assets": "assets/site", "swarm": "assets/swarm", "pages": "assets/pages"}


@dataclass(frozen=True)
class Look:
    """A curator's choices, as in site.toml, and the folder of templates that win."""

    title: str = "reprocess"
    url: str = ""
    templates: Path | None = None
    publisher: str = ""
    languages: tuple[str, ...] = LANGUAGES
    manual: bool = True
    lean: bool = False

    @property
    def cited_as(self) -> list[str]:
        """What every citation takes from the site: its publisher and its address."""
        return [self.publisher or self.title, self.url]


def shell_address(language: str) -> str:
    """Where `write_frame` leaves the page with holes in it."""
    return f"assets/shell-{language}.txt"


def write_frame(folder: Path, look: Look, *, standalone: bool = False) -> None:
    """Fill the empty `folder`. A standalone frame has no manual, and no links to other pages."""
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        _run_mkdocs(Path(scratch), folder, look, standalone)
    for language in LANGUAGES:
        rendered = folder / "shell" / f"{language}.html"
        page = styles.trimmed(rendered.read_text("utf-8"), folder, template_folders(look.templates))
        shell = _compact_shell(page, language)
        (folder / shell_address(language)).write_text(shell, "utf-8")
    _tidy(folder, has_manual=look.manual and not standalone)
    _copy_assets(folder, look)


def _run_mkdocs(scratch: Path, folder: Path, look: Look, standalone: bool) -> None:
    settings = yaml.safe_load(bundled("mkdocs.yml").read_text("utf-8"))
    docs, theme = scratch / "docs", scratch / "theme"
    _write_shell_sources(docs / "shell")
    for source in reversed(template_folders(look.templates)):
        if (source / "theme").is_dir():
            copy_files(source / "theme", theme, "*.html")
    if standalone or not look.manual:
        settings |= {"nav": [], "plugins": []}
    else:
        _write_manual_sources(docs / "manual")
        settings["nav"] = _in_manual(settings["nav"])
    settings["theme"]["custom_dir"] = str(theme)
    settings |= {
        "site_name": str(escape(look.title)).replace("@", "&#64;"),  # "@@" marks a hole
        "docs_dir": str(docs),
        "site_dir": str(folder),
        "not_in_nav": "/shell/",
        "extra": _theme_values(look, standalone),
    }
    (scratch / "mkdocs.yml").write_text(yaml.safe_dump(settings), "utf-8")
    logging.getLogger("mkdocs").setLevel(logging.WARNING)
    config = load_config(str(scratch / "mkdocs.yml"))
    config.theme.static_templates.clear()  # its 404 page fails under a sub-path: see missing.py
    build(config)


def _write_manual_sources(folder: Path) -> None:
    copy_files(bundled("docs"), folder, "*.*")
    for page in folder.rglob("*.md"):
        page.write_text(expanded(page.read_text("utf-8")), "utf-8")


def _write_shell_sources(folder: Path) -> None:
    folder.mkdir(parents=True)
    for language in LANGUAGES:
        meta = f"template: shell.html\nlanguage: {language}\nsearch: {{exclude: true}}"
        (folder / f"{language}.md").write_text(f"---\n{meta}\n---\n", "utf-8")


def _in_manual(nav: Any) -> Any:
    if isinstance(nav, dict):
        return {title: _in_manual(entries) for title, entries in nav.items()}
    if isinstance(nav, list):
        return [_in_manual(entry) for entry in nav]
    return f"manual/{nav}"


def _theme_values(look: Look, standalone: bool) -> dict[str, Any]:
    catalogs = {language: catalog(language, look.templates) for language in LANGUAGES}
    words = {
        language: {word: str(escape(known.get(word, word))) for word in _HEADER_WORDS}
        for language, known in catalogs.items()
    }
    return {
        "words": words,
        "standalone": standalone,
        "software": __version__,
        "homepage": "index.html",
        "manual": "manual/quick-start.html" if look.manual else "",
        "languages": list(look.languages),
        "homes": {language: language_folder(language, look.languages) for language in LANGUAGES},
    }


def _compact_shell(page: str, language: str) -> str:
    """Material's page without what only its own script uses, and with a hole for the way up."""
    page = re.sub(r"<script>(__md_scope|var target=).*?</script>", "", page)
    page = re.sub(r'<div data-md-component="(skip|announce)">\s*</div>', "", page)
    page = re.sub(r'<div class="md-dialog".*?</div>\s*</div>', "", page, flags=re.DOTALL)
    page = re.sub(r' data-md-component="\w+"', "", page)
    page = re.sub(r'<input class="md-toggle".*?>|<label class="md-overlay".*?</label>', "", page)
    page = re.sub(r'<html lang="\w+"', f'<html lang="{language}"', page)
    page = re.sub(r'(href|src)="\.\./', r'\1="@@root@@', page)
    return re.sub(r"\s*\n\s*", "\n", page).strip()


def _tidy(folder: Path, has_manual: bool) -> None:
    shutil.rmtree(folder / "shell")
    for unused in [*folder.rglob("*.map"), *folder.glob("sitemap.*")]:
        unused.unlink()
    if has_manual:  # a page on a disk cannot fetch the index, so Material loads it as a script
        index = (folder / "search" / "search_index.json").read_bytes()
        (folder / "search" / "search_index.js").write_bytes(b"var __index = " + index)
    else:
        shutil.rmtree(folder / "assets" / "javascripts")


def plotly_script() -> Path:
    return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


def _copy_assets(folder: Path, look: Look) -> None:
    shutil.copyfile(plotly_script(), folder / "assets" / "plotly.min.js")
    for source in reversed(template_folders(look.templates)):
        for name, address in _ASSET_FOLDERS.items():
            for pattern in ["*.*"] if name == "assets" else ["*.js", "*.css"]:
                copy_files(source / name, folder / address, pattern)
    for language in LANGUAGES[1:]:
        words = to_json(catalog(language, look.templates))
        (folder / "assets" / "site" / f"{language}.js").write_bytes(b"R.words=" + words)


def copy_files(source: Path, target: Path, pattern: str) -> None:
    """Copy contents only: an installed package's files may be read-only."""
    for path in source.rglob(pattern):
        if path.is_file():
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
