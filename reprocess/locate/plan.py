"""From `Settings` to the steps that they ask for. No other module chooses among estimators."""

from dataclasses import dataclass
from enum import StrEnum

from reprocess.core.errors import InputError
from reprocess.core.reasons import Caution
from reprocess.core.settings import Settings


class Step(StrEnum):
    """What can be done to a catalog, in the order in which it is done."""

    REPAIR_FAULTS = "repair faults"
    GIVEN_CORRECTIONS = "take off the given corrections"
    LOCATE_ALONE = "locate each event alone"
    MEAN_RESIDUALS = "correct the stations by their mean residuals"
    INVERT_FOR_TERMS = "invert for hypocenters and station terms"
    INVERT_FOR_MODEL = "invert for hypocenters, station terms and velocities"
    SOURCE_SPECIFIC = "add source-specific station terms"
    LOCATE_AGAIN = "locate each event with its corrections"
    DOUBLE_DIFFERENCE = "relocate by double differences"
    DROP_CORRECTIONS = "drop the station terms, which served only as a start"
    SWARM_PRIOR = "take the swarm as a prior"
    ESTIMATE_ERRORS = "estimate errors and grades"
    CALIBRATE = "tie the events to well-known ones"


@dataclass(frozen=True)
class Plan:
    """The steps of one solution, and a warning for each setting that none of them uses."""

    steps: tuple[Step, ...]
    warnings: tuple[str, ...]

    @property
    def joins_events(self) -> bool:
        """Whether the events are refined together, once each has been located alone."""
        return Step.LOCATE_AGAIN in self.steps or Step.SWARM_PRIOR in self.steps


def make_plan(settings: Settings, calibrates: bool = False, has_grid: bool = False) -> Plan:
    """The plan, or an `InputError` if the method cannot do what the settings ask."""
    method, is_local = settings.method, settings.corrections == "source-specific"
    is_closed_form = method in ("omori", "tripartite", "four-p")
    # Differences cancel a station's delay, but its scatter is known only once that is gone.
    differences = settings.double_difference and not calibrates
    needs_terms = settings.finds_corrections or differences
    if is_closed_form and (needs_terms or settings.swarm_prior):
        message = f"{method} solves each event alone, with corrections only from a file"
        raise InputError(message, field="method")
    needs_layers = settings.swarm_prior or settings.learn_model
    if has_grid and (needs_layers or method not in ("robust", "least-squares")):
        message = "a grid takes robust or least-squares, without learn_model and swarm_prior"
        raise InputError(message, field="model_3d")
    if calibrates and method != "robust":
        raise InputError(f"only the method robust is calibrated, not {method}", field="calibration")
    asks_for_means = not settings.scan_depth or settings.correction_radius_km is not None
    by_means = needs_terms and not settings.learn_model
    by_means &= asks_for_means or method in ("hamada1983", "jma1961")
    wanted = {
        Step.REPAIR_FAULTS: settings.repair,
        Step.GIVEN_CORRECTIONS: settings.corrections == "given",
        Step.LOCATE_ALONE: True,
        Step.MEAN_RESIDUALS: by_means,
        Step.INVERT_FOR_TERMS: needs_terms and not (by_means or settings.learn_model),
        Step.INVERT_FOR_MODEL: settings.learn_model,
        Step.SOURCE_SPECIFIC: is_local,
        Step.LOCATE_AGAIN: needs_terms,
        Step.DOUBLE_DIFFERENCE: differences,
        Step.DROP_CORRECTIONS: needs_terms and not settings.finds_corrections,
        Step.SWARM_PRIOR: settings.swarm_prior and not calibrates,
        Step.ESTIMATE_ERRORS: True,
        Step.CALIBRATE: calibrates,
    }
    is_used = {
        **dict.fromkeys(
            ("ceiling_km", "earth", "min_readings", "learn_weights"), not is_closed_form
        ),
        **dict.fromkeys(("period_table", "depth_steps"), method == "hamada1983"),
        **dict.fromkeys(("correction_radius_km", "scan_depth"), by_means),
        **dict.fromkeys(("vp_km_s", "reading_error_s"), is_closed_form),
        "correction_rounds": needs_terms,
        "omori_k": method in ("omori", "tripartite"),
        "plane_elevation_m": method in ("omori", "four-p"),
    }
    warnings = [
        Caution.IGNORED.note(key=key, method=method)
        for key, used in is_used.items()
        if not used and getattr(settings, key) != Settings.model_fields[key].default
    ]
    warnings += [
        Caution.NOT_WITH_CALIBRATION.note(key=key)
        for key in ("double_difference", "swarm_prior")
        if calibrates and getattr(settings, key)
    ]
    return Plan(tuple(step for step in Step if wanted[step]), tuple(warnings))
