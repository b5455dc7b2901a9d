"""The page that a host shows for an address that the site lacks."""

from pathlib import Path
from urllib.parse import urlsplit

from reprocess.site.writing.addresses import file_names, language_folder
from reprocess.site.writing.frame import Look
from reprocess.site.writing.templating import catalog, environment

ADDRESS = "404.html"
_MARK = b'<!doctype html>\n<meta name="generator" content="reprocess build">\n'


def page(look: Look) -> bytes:
    """It is shown at any depth, so it needs no other file, and its links start from the host's top.

    Where the site has no address, or stands at another, its script finds the site's top.
    """
    html = (
        environment("en", look.templates)
        .get_template("pages/404.html")
        .render(
            look=look,
            top=urlsplit(look.url).path or "/",
            homes={code: language_folder(code, look.languages) for code in look.languages},
            words={code: catalog(code, look.templates) for code in look.languages},
            moved=file_names(["404"])["404"],
        )
    )
    return _MARK + html.encode()


def is_ours(path: Path) -> bool:
    """Whether a file is such a page that a build wrote, and not the curator's own."""
    return path.name == ADDRESS and path.is_file() and path.read_bytes().startswith(_MARK)
