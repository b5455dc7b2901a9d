"""Tell data from whatever else a server may send, and take it out of its wrapping."""

import re
import shutil
from pathlib import Path

from reprocess.archive.sources import ISC_STATIONS, ISC_SUFFIXES, TILE_SUFFIXES
from reprocess.core.errors import InputError
from reprocess.formats import files
from reprocess.formats.isc import stations
from reprocess.formats.options import ReadOptions

_MESSAGE = re.compile(rb"(?ms)DATA_TYPE +(?:ARRIVAL|BULLETIN)\b.*?^ *STOP\b")
_NOTHING_FOUND = re.compile(rb"(?i)no (?:phase data|events?|arrivals?) (?:was|were) found")
_BUSY = re.compile(rb"(?i)try again|cannot be processed")
_NOT_RUN = re.compile(rb"(?i)search could not be run")
_NO_ARRIVALS = b"DATA_TYPE ARRIVAL:ASSOCIATED CSV\nSTOP"
_WEB_PAGE = re.compile(rb"(?i)<(?:!doctype html|html|head|body)\b")


class NotData(Exception):
    """A reply that is not the file asked for. Asking again may help."""


class Busy(NotData):
    """The server asks to be left alone for some minutes."""


class Refused(NotData):
    """The server will not answer this request, however often it is made."""


def keep(reply: Path, name: str, target: Path) -> None:
    """Write to `target` what the archive keeps of this reply under `name`."""
    if name.endswith(ISC_SUFFIXES):
        target.write_bytes(_isc_message(reply.read_bytes()) + b"\n")
        return
    if name == ISC_STATIONS:
        _check_stations(reply.read_bytes())
        reply.replace(target)
        return
    if name.endswith(TILE_SUFFIXES):
        _check_tile(reply.read_bytes())
        reply.replace(target)
        return
    members = _members(reply)
    if name.endswith(".zip"):
        reply.replace(target)
        return
    wanted = next((member for member in members if Path(member).name == name), members[0])
    if len(members) > 1 and Path(wanted).name != name:
        raise NotData(f"the zip file does not hold {name}")
    for file in files.unpack(reply, named=True):
        if file.name == wanted:
            file.stream.seek(0)
            with target.open("wb") as copy:
                shutil.copyfileobj(file.stream, copy)


def is_data(path: Path) -> bool:
    """Whether a file that was put in the archive by hand is whole, and no error page."""
    try:
        if path.suffix in ISC_SUFFIXES:
            _isc_message(path.read_bytes())
        elif path.name == ISC_STATIONS:
            _check_stations(path.read_bytes())
        elif path.suffix in TILE_SUFFIXES:
            _check_tile(path.read_bytes())
        else:
            _members(path, zipped=path.suffix == ".zip")
    except NotData:
        return False
    return True


def _check_tile(reply: bytes) -> None:
    """A whole PNG ends in its IEND chunk, and a WebP is as long as its header says."""
    is_png = reply.startswith(b"\x89PNG") and reply[-8:-4] == b"IEND"
    is_webp = reply[8:12] == b"WEBP" and int.from_bytes(reply[4:8], "little") + 8 == len(reply)
    if not (is_png or is_webp):
        raise NotData("the reply is not a whole PNG or WebP image")


def _check_stations(reply: bytes) -> None:
    """A list that cannot be read would stop every build, and a study can do without one."""
    try:
        if stations.detect(reply[: files.HEAD_BYTES]):
            stations.read(reply, ISC_STATIONS, ReadOptions())
            return
    except InputError as error:
        raise Refused(f"the list cannot be read: {error.problems[0].message}") from None
    raise Refused("the reply is no list of stations")


def _isc_message(reply: bytes) -> bytes:
    if _NOT_RUN.search(reply):  # the same page may go on to say that nothing was found
        raise Refused("the ISC could not run the search; check the source's box and dates")
    if (message := _MESSAGE.search(reply)) and not _BUSY.search(message[0]):
        return message[0]
    if _BUSY.search(reply):
        raise Busy("the server is busy, and asks to try again later")
    if _NOTHING_FOUND.search(reply):
        return _NO_ARRIVALS
    raise NotData("the reply was cut short" if b"DATA_TYPE" in reply else "the reply holds no data")


def _members(path: Path, zipped: bool = True) -> list[str]:
    """The names of the files in a zip file, once each has been unpacked as a test."""
    with path.open("rb") as file:
        if zipped and not file.read(4).startswith(files.ZIP_MAGIC):
            raise NotData("the reply is a web page or a message, not a zip file")
    try:
        heads = {file.name: file.head() for file in files.unpack(path, named=True)}
    except InputError as error:
        raise NotData(error.problems[0].message) from None
    if not any(heads.values()) or any(map(_WEB_PAGE.search, heads.values())):
        raise NotData("the zip file holds no data")
    return list(heads)
