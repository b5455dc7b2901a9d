"""Each event's own CSV and QuakeML: as files, or in a lean site packed for its page to unpack."""

import base64
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field

import orjson

from reprocess.release.event_files import EventFile
from reprocess.site.editions import Edition
from reprocess.site.writing.pages import Pages

PACK_BYTES = 2_000_000  # of text, which shrinks to about a tenth


@dataclass
class Offered:
    """`quakeml` tells, for each event that has such a file, whether it holds picks.

    `packs` has the address of the script that holds a file, by the file's path.
    """

    quakeml: dict[str, bool] = field(default_factory=dict)
    packs: dict[str, str] = field(default_factory=dict)


def publish(pages: Pages, edition: Edition, files: Iterable[EventFile], batch: int) -> Offered:
    """Write the files of the events that have pages. `batch` sets one call's packs apart."""
    offered, waiting, size = Offered(), {}, 0
    for folder, event_id, suffix, content in files:
        if event_id not in edition.files:
            continue
        path = f"{folder}/{edition.files[event_id]}.{suffix}"
        if suffix == "xml":
            offered.quakeml[event_id] = b"<pick " in content
        if not pages.look.lean:
            pages.write(f"{edition.downloads}/{path}", content)
            if event_id == "404":  # only its page needs another name, and scripts know this one
                pages.write(f"{edition.downloads}/{folder}/404.{suffix}", content)
            continue
        waiting[path], size = content.decode(), size + len(content)
        if size > PACK_BYTES:
            offered.packs |= _pack(pages, edition, waiting, f"{batch}-{len(offered.packs)}")
            waiting, size = {}, 0
    if waiting:
        offered.packs |= _pack(pages, edition, waiting, f"{batch}-{len(offered.packs)}")
    return offered


def _pack(pages: Pages, edition: Edition, texts: dict[str, str], name: str) -> dict[str, str]:
    address = f"{edition.data}/files/{name}.js"
    pages.write_data(
        address, address, base64.b64encode(zlib.compress(orjson.dumps(texts))).decode()
    )
    return dict.fromkeys(texts, address)
