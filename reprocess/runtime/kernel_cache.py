"""Keep compiled kernels between runs, and never load one that is damaged.

Numba runs whatever machine code it finds in its cache, and cannot use a cache that is read-only.
So it is only ever shown a scratch folder, which is filled with files whose checksums are right.
"""

import json
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from reprocess.runtime.atomic import replacing
from reprocess.runtime.cache import cache_folder
from reprocess.runtime.checksums import digest, sha256
from reprocess.runtime.progress import announce

CHECKSUMS = "checksums.json"
_config: Any = numba.config


class _Announcer(event.Listener):
    def on_start(self, event: Any) -> None:
        announce("compiling numerical code, which takes up to a minute and is kept for later runs")

    def on_end(self, event: Any) -> None:
        pass


def load_or_compile(jit: Callable[..., Any], signature: tuple[Any, ...], source_digest: str) -> Any:
    """A kernel for arguments of these types. `jit(cache=...)` makes its dispatcher."""
    variant = digest(_describe(signature), numba.__version__, sys.implementation.cache_tag)
    kept = cache_folder() / "kernels" / source_digest[:24] / variant[:16]
    with event.install_listener("numba:compile", _Announcer()):
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                dispatcher = _compile_through(Path(scratch), kept, jit, signature)
        except OSError as error:
            announce(f"no temporary file can be written ({error.strerror}), so the cache is unused")
            dispatcher = jit(cache=False)
            dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def _compile_through(
    scratch: Path, kept: Path, jit: Callable[..., Any], signature: tuple[Any, ...]
) -> Any:
    # Numba reads the setting as it decorates, so other code's kernels stay where they were.
    theirs, _config.CACHE_DIR = _config.CACHE_DIR, str(scratch)
    try:
        dispatcher = jit(cache=True)
    except RuntimeError:  # Numba found no folder that it can write to
        raise PermissionError(0, "Permission denied") from None
    finally:
        _config.CACHE_DIR = theirs
    working = Path(dispatcher.stats.cache_path)
    if not working.is_relative_to(scratch):  # its fallback, beside the source, has no checksums
        raise PermissionError(0, "Permission denied")
    for path in _list_sound_files(kept):
        try:
            (working / path.name).symlink_to(path.absolute())  # needs no room on the disk
        except OSError:
            shutil.copyfile(path, working / path.name)
    try:
        dispatcher.compile(signature)
        if dispatcher.stats.cache_misses:
            _store(working, kept)
    except OSError as error:
        if not dispatcher.signatures:
            raise
        announce(
            f"compiled code cannot be kept in {cache_folder()} ({error.strerror}), so every run "
            "compiles it again; set REPROCESS_CACHE to a folder that can be written to"
        )
    return dispatcher


def _list_sound_files(kept: Path) -> list[Path]:
    """The files of a cached kernel if all are as they were written, and otherwise none."""
    try:
        checksums = dict(json.loads((kept / CHECKSUMS).read_bytes()))
        if all(sha256(kept / name) == checksum for name, checksum in checksums.items()):
            return [kept / name for name in checksums]
    except OSError:
        return []
    except (ValueError, TypeError):
        pass
    announce(f"compiled code in {cache_folder()} is damaged, and is not used")
    return []


def _store(working: Path, kept: Path) -> None:
    kept.mkdir(parents=True, exist_ok=True)
    checksums = {}
    for path in sorted(working.iterdir()):
        content = path.read_bytes()
        checksums[path.name] = sha256(content)
        with replacing(kept / path.name) as partial:
            partial.write_bytes(content)
    with replacing(kept / CHECKSUMS) as partial:
        partial.write_text(json.dumps(checksums), encoding="utf-8")


def _describe(types: Any) -> list[Any]:
    """Numba's types as plain values, with the class and fields of each named tuple."""
    return [
        (repr(getattr(one, "instance_class", None)), getattr(one, "fields", ()), _describe(one))
        if isinstance(one, numba.types.BaseTuple)
        else str(one)
        for one in types
    ]
