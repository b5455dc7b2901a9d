"""What `reprocess check` does."""

from reprocess.checking.report import Report, check_files, check_study, is_study

__all__ = ["Report", "check_files", "check_study", "is_study"]
