"""Releases: a study's results, frozen so that a citation stays right after reprocessing."""

from reprocess.release.basis import as_released
from reprocess.release.differences import changes, what_differs, withdrawn
from reprocess.release.methods import write_methods
from reprocess.release.record import Release, list_releases, verify_releases
from reprocess.release.writing import create_release, current_release

__all__ = [
    "Release",
    "as_released",
    "changes",
    "create_release",
    "current_release",
    "list_releases",
    "verify_releases",
    "what_differs",
    "withdrawn",
    "write_methods",
]
