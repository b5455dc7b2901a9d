"""Run a study: read its files, select its events, and compute each of its solutions."""

from reprocess.pipeline.inputs import Inputs, load_inputs
from reprocess.pipeline.provenance import fingerprint
from reprocess.pipeline.run import run_study

__all__ = ["Inputs", "fingerprint", "load_inputs", "run_study"]
