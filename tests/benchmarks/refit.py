"""Fit the constants of the errors again, and judge them on each real set left out in turn.

python -m tests.benchmarks.refit [--seeds 3] [--earths 12] [--keep FILE]

The score is the quantile score of the 90% region's size, on a scale of logarithms so that large
and small networks count alike: ln(size) + 10 max(ln(miss / edge), 0). It is proper (Gneiting and
Raftery, 2007), and lower is better. Its mean is printed in km, as exp(mean).
"""

import argparse
import pickle
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from reprocess.core.geodesy import to_local
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE, Settings
from reprocess.formats import read_model
from reprocess.locate import relocating
from reprocess.locate.data import Rows
from reprocess.locate.plan import make_plan
from reprocess.locate.uncertainty.budget import expose
from reprocess.locate.uncertainty.constants import CONSTANTS, ErrorConstants
from reprocess.locate.uncertainty.model_errors import (
    Exposure,
    absolute_covariance,
    relative_covariance,
)
from tests import known_sources as known
from tests.benchmarks import coverage

RELATIVE = ("stretch_across", "stretch_down")
ABSOLUTE = tuple(each.name for each in fields(ErrorConstants) if each.name not in RELATIVE)
EVENTS_A_RUN = 40
# Vallecito's and Friuli's references rest on the picks that they judge.
SET_WEIGHTS = {"simulated": 2.0, "vallecito": 0.5, "friuli": 0.5}
MOMENTS = (slice(None), [0, 0, 1, 2], [0, 1, 1, 2])


@dataclass(frozen=True)
class Misses(Rows):
    """How far some events of some runs lie from their references."""

    source: np.ndarray
    is_corrected: np.ndarray
    absolute_km: np.ndarray  # [event, (east, north, down)]
    relative_km: np.ndarray  # less the run's median
    reference_km2: np.ndarray  # the reference's own error, as `MOMENTS`
    weight: np.ndarray


def run(source, case, settings):
    model = read_model(case.model) if isinstance(case.model, str) else case.model
    alone = known.locate_alone(case.readings, case.stations, model, **settings)
    state = relocating.refine(alone, make_plan(Settings(**settings)))
    found, ids = state.fit.hypocenters, state.observations.events.event_id
    truth = case.reference.astype({"event_id": str}).set_index("event_id").reindex(ids)
    on_map = to_local(found.latitude, found.longitude, (truth.latitude, truth.longitude))
    miss_km = np.column_stack([*on_map, found.depth_km - truth.depth_km])
    scored = np.flatnonzero(np.isfinite(miss_km).all(axis=1))
    if len(scored) < coverage.LEAST_EVENTS:
        return []
    chosen = np.random.default_rng(0).permutation(scored)[:EVENTS_A_RUN]
    across, down = np.square(case.reference_error_km)
    misses = Misses(
        np.full(len(chosen), source, object),
        np.full(len(chosen), bool(settings)),
        miss_km[chosen],
        miss_km[chosen] - np.median(miss_km[scored], axis=0),
        np.tile([across, 0, across, down], (len(chosen), 1)),
        np.full(len(chosen), 1 / len(chosen)),
    )
    return [(expose(alone, state)[chosen], misses)]


def gather(seeds, earths):
    cases = [*coverage.real_cases(seeds), *coverage.simulated_cases(earths)]
    solutions = [coverage.SOLUTIONS[name] for name in ("uncorrected", "static", "learned")]
    runs = [each for name, _, case in cases for s in solutions for each in run(name, case, s)]
    exposures, misses = zip(*runs, strict=True)
    return Exposure.joined(exposures), Misses.joined(misses)


def measure(moments, miss_km):
    """For the epicenter and the depth: the region's size, and the miss over the way to its edge."""
    (ee, en, nn, zz), (east, north, down) = moments.T, miss_km.T
    determinant = np.maximum(ee * nn - en**2, 1e-20)
    across = np.sqrt(np.abs(nn * east**2 - 2 * en * east * north + ee * north**2) / determinant)
    size_km = np.array([ELLIPSE_SCALE * determinant**0.25, INTERVAL_SCALE * np.sqrt(zz + 1e-10)])
    return size_km, np.array([across / ELLIPSE_SCALE, np.abs(down) / size_km[1]])


def score(moments, miss_km):
    size_km, ratio = measure(moments, miss_km)
    return np.log(size_km) + 10 * np.log(np.maximum(ratio, 1))


@dataclass(frozen=True)
class Judge:
    """One kind of miss, for some events."""

    source: np.ndarray
    miss_km: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, misses, miss_km):
        weight = misses.weight.copy()
        for name in set(misses.source):
            own = misses.source == name
            weight[own] *= SET_WEIGHTS.get(name, 1.0) / weight[own].sum()
        return cls(misses.source, miss_km, weight)

    def fit(self, predict, start, left_out=""):
        weight = self.weight * (self.source != left_out)

        def cost(logs):
            return (score(predict(np.exp(logs)), self.miss_km) @ weight).sum()

        simplex = np.log(start) + np.eye(len(start) + 1, len(start), -1) / 3
        options = {"initial_simplex": simplex, "xatol": 0.03, "fatol": 0.003}
        return np.exp(minimize(cost, np.log(start), method="Nelder-Mead", options=options).x)

    def cross_validate(self, predict, start):
        """The best values; and the moments, each real set's from a fit to all the others."""
        values = self.fit(predict, start)
        moments = predict(values)
        for name in set(self.source) - {"simulated"}:
            own = self.source == name
            moments[own] = predict(self.fit(predict, values, name))[own]
        return values, moments

    def report(self, label, moments, source=None):
        rows = self.source == source if source else self.source != "simulated"
        moments, miss_km, weight = moments[rows], self.miss_km[rows], self.weight[rows]
        (ee, en, nn, _), (size_km, ratio) = moments.T, measure(moments, miss_km)
        major_km = ELLIPSE_SCALE * np.sqrt((ee + nn) / 2 + np.hypot((ee - nn) / 2, en))
        sizes = [major_km, size_km[1], np.hypot(*miss_km.T[:2]), np.abs(miss_km[:, 2])]
        median = [np.quantile(x, 0.5, weights=weight, method="inverted_cdf") for x in sizes]
        scores = np.exp(np.average(score(moments, miss_km), 1, weight))
        held = 100 * np.average(ratio <= 1, 1, weight)
        pairs = {"score": (scores, 2), "held %": (held, 0)}
        pairs["semi-axis / error"] = np.divide(median[:2], median[2:]), 1
        cells = (f"{key} {a:.{n}f} / {b:.{n}f}" for key, ((a, b), n) in pairs.items())
        print(f"  {label:26}", *cells, sep="   ", flush=True)


def refit(judge, names, predict, formal):
    """`predict` gives the moments for some `ErrorConstants`."""

    def with_only(kept):
        zeros = dict.fromkeys(names, 0.0)
        return lambda values: predict(
            replace(CONSTANTS, **zeros | dict(zip(kept, values, strict=True)))
        )

    def baseline(values):  # (a × formal)² + b², with a and b for the epicenter and for the depth
        return formal * values[[0, 0, 0, 1]] ** 2 + values[[2, 2, 2, 3]] ** 2 * [1, 0, 1, 1]

    values, moments = judge.cross_validate(with_only(names), [asdict(CONSTANTS)[n] for n in names])
    best = dict(zip(names, values.round(3).tolist(), strict=True))
    print(" ", best)
    judge.report("real sets, each left out", moments)
    for name in dict.fromkeys(judge.source):
        judge.report(f"  {name}", moments, name)
    judge.report("two constants", judge.cross_validate(baseline, [1.5, 1.5, 0.5, 1.0])[1])
    for name in names:
        kept = [other for other in names if other != name]
        moments = judge.cross_validate(with_only(kept), [best[other] for other in kept])[1]
        judge.report(f"without {name}", moments)
        judge.report("  simulated", moments, "simulated")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--earths", type=int, default=12)
    parser.add_argument("--keep", type=Path, help="keeps the runs here, or reads them back")
    options = parser.parse_args()
    if options.keep and options.keep.exists():
        exposure, misses = pickle.loads(options.keep.read_bytes())
    else:
        exposure, misses = gather(options.seeds, options.earths)
        if options.keep:
            options.keep.write_bytes(pickle.dumps((exposure, misses)))

    print("Absolute errors, epicenter / depth")
    zeros = replace(CONSTANTS, **dict.fromkeys(ABSOLUTE, 0.0))
    formal, shift = exposure.formal[MOMENTS], absolute_covariance(exposure, zeros)[MOMENTS]
    # The covariance is linear in the constants' squares.
    units = [replace(zeros, **{name: 1.0}) for name in ABSOLUTE]
    parts = np.array([absolute_covariance(exposure, unit)[MOMENTS] - shift for unit in units])

    def absolute(constants):
        squares = [getattr(constants, name) ** 2 for name in ABSOLUTE]
        return formal + misses.reference_km2 + shift + np.tensordot(squares, parts, 1)

    refit(Judge.of(misses, misses.absolute_km), ABSOLUTE, absolute, formal)

    print("Relative errors, after corrections")
    some, theirs = exposure[misses.is_corrected], misses[misses.is_corrected]
    whole = absolute_covariance(some, CONSTANTS)

    def relative(constants):
        added = relative_covariance(some.formal, whole, some.from_middle_km, constants)
        return (some.formal + added)[MOMENTS]

    refit(Judge.of(theirs, theirs.relative_km), RELATIVE, relative, some.formal[MOMENTS])


if __name__ == "__main__":
    main()
