"""Events that are published at the source catalog's position: their errors, grade and residuals."""

from reprocess.source_positions.discrepancies import discrepancy_notes
from reprocess.source_positions.errors import is_disowned, widened_errors
from reprocess.source_positions.showing import assess_source_positions, show_source

__all__ = [
    "assess_source_positions",
    "discrepancy_notes",
    "is_disowned",
    "show_source",
    "widened_errors",
]
