"""The location methods: a row for each, and for each of the papers' a file to read beside it."""

from collections.abc import Callable

from reprocess.core.settings import Method, Settings
from reprocess.locate.data import Fit, Observations
from reprocess.locate.locator import LEAST_SQUARES, ROBUST, Geiger
from reprocess.locate.methods import (
    four_p,
    hamada1983,
    jma1961,
    omori,
    tripartite,
)

ClosedForm = Callable[[Observations, Settings], Fit]

METHODS: dict[Method, Geiger | ClosedForm] = {
    "robust": ROBUST,
    "least-squares": LEAST_SQUARES,
    "hamada1983": hamada1983.METHOD,
    "jma1961": jma1961.METHOD,
    "omori": omori.locate,
    "tripartite": tripartite.locate,
    "four-p": four_p.locate,
}
