"""The station delays in other programs' files, which count only where they are asked for."""

import pandas as pd

from reprocess.core.tables import TEXT

UNAPPLIED = "station delays are applied only if this file is also given as the corrections"


def tabulate_delays(station: pd.Series, phase: pd.Series | str, delay_s: object) -> pd.DataFrame:
    """Rows of station corrections, in which a late station's is positive."""
    table = pd.DataFrame({"station": station, "phase": phase, "correction_s": delay_s})
    return table.astype({"station": TEXT, "phase": TEXT}).dropna()
