"""Magnitudes from amplitudes and durations, and estimates from felt intensities."""

from reprocess.magnitude.corrections import estimate_corrections, published_correction
from reprocess.magnitude.events import add_magnitudes

__all__ = ["add_magnitudes", "estimate_corrections", "published_correction"]
