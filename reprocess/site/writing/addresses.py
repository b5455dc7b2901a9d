"""Where each page and file of the site is. Readers cite these, so they never change."""

import re
from collections.abc import Iterable, Sequence

from reprocess.runtime.checksums import sha256

LANGUAGES = ("en", "ja")
VERSIONED = ("releases", "downloads", "lists", "data")  # these have a folder STUDY/vN

_SAFE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,79}")
_OF_VERSION = re.compile(
    rf"(?:(?:{'|'.join(LANGUAGES)})/)?(?:{'|'.join(VERSIONED)})/([^/]+)/v([1-9]\d*)(?:/|\.html$)"
)
# Windows has devices of these names, and a host shows a folder's 404.html for all that it lacks.
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)|404$", re.IGNORECASE)


def file_names(names: Iterable[str]) -> dict[str, str]:
    """A file name for each id or code, safe in an address and on any disk.

    A plain name is kept. Any other gets a checksum after a "~", which no plain name has. Of names
    that differ only in case the first is kept, so give those already published first.
    """
    files: dict[str, str] = {}
    taken: set[str] = set()
    for name in dict.fromkeys(names):
        if _SAFE.fullmatch(name) and not _RESERVED.match(name) and name.lower() not in taken:
            files[name] = name
            taken.add(name.lower())
        else:
            stem = "-".join(re.findall(r"[A-Za-z0-9]+", name))[:40] or "id"
            digest = sha256(name.encode(errors="surrogatepass"))
            files[name] = f"{stem}~{digest[:16]}"
    return files


def language_folder(language: str, published: Sequence[str] = LANGUAGES) -> str:
    """The first language is at the top of the site, and any other in a folder of its own."""
    return f"{language}/" if language in published[1:] else ""


def way_up(address: str) -> str:
    """The relative link from the page at `address` to the top of the site."""
    return "../" * address.count("/")


def version_of(address: str) -> tuple[str, int] | None:
    """The study and the version to which a page or file belongs, if it is part of a release."""
    found = _OF_VERSION.match(address)
    return (found[1], int(found[2])) if found else None
