"""`reprocess figure`: draw one figure for a paper."""

from pathlib import Path
from typing import Annotated, Any

import typer

from reprocess.cli.messages import say, warn
from reprocess.cli.shared import Archive, option, out_option, pairs
from reprocess.core.errors import InputError

# Each kind's function in `reprocess.plot`, and what it is given.
KINDS: dict[str, tuple[str, dict[str, Any]]] = {
    "map": ("map", {}),
    "section": ("section", {}),
    "cross-section": ("section", {"across": True}),
    **{
        kind: (kind, {})
        for kind in ("time", "activity", "migration", "comparison", "corrections", "model")
    },
}


def figure(
    sources: Annotated[
        list[str],
        typer.Argument(
            help="A folder that `locate` wrote, a study, or a release: STUDY@N. Or several."
        ),
    ],
    out: Annotated[Path, out_option("FILE", "Its ending chooses PDF, SVG or PNG.")],
    kind: Annotated[str, option("--kind", "KIND", f"{', '.join(KINDS)}.")] = "map",
    width_mm: Annotated[
        float | None, option("--width-mm", "MM", "85, or 170 for the wide kinds.")
    ] = None,
    filters: Annotated[
        list[str] | None,
        option("--filter", "KEY=VALUE", "As in the explorer: min_magnitude=3, from=1966-04-01."),
    ] = None,
    address: Annotated[
        str | None, option("--view", "ADDRESS", "An explorer's address, whose filters are taken.")
    ] = None,
    solutions: Annotated[
        list[str] | None,
        option("--solution", "NAME", "Of a study; else what it publishes. Several, to compare."),
    ] = None,
    phase: Annotated[
        str | None, option("--phase", "NAME", "Of the corrections; else the commonest.")
    ] = None,
    archive: Archive = None,
) -> None:
    """Draw a map, a section or another figure of a catalog, fit for a journal."""
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    from reprocess import plot
    from reprocess.plot.layout import check_ending
    from reprocess.plot.sources import load, load_each
    from reprocess.plot.view import View, from_address

    if kind not in KINDS:
        raise InputError(f"no kind of figure is called {kind!r}; there are {', '.join(KINDS)}")
    if phase and kind != "corrections":
        raise InputError("--phase is for --kind corrections")
    check_ending(out)
    view, unused = from_address(address) if address else ({}, [])
    if unused:
        warn(f"of the address, the figure does not follow {', '.join(unused)}")
    view |= pairs(filters, "--filter")
    if solutions and kind != "comparison":
        view["solution"] = solutions.pop()
    if kind != "comparison" and (solutions or sources[1:]):
        raise InputError("several sources or solutions are for --kind comparison")
    View.of(view)  # before a study is run, not after
    name, fixed = KINDS[kind]
    chosen = {"width_mm": width_mm, "phase": phase, "catalogs": solutions or None}
    given = {key: value for key, value in chosen.items() if value is not None}
    result = load(sources[0], archive) if len(sources) == 1 else load_each(sources, archive)
    warn(*result.notes)
    axes = getattr(plot, name)(result, **fixed, **given, **view)
    out.parent.mkdir(parents=True, exist_ok=True)
    plot.save(axes, out)
    pyplot.close()
    say(f"Wrote {out}")
    if result.relief and kind in ("map", "comparison", "corrections"):
        say(f"Credit the relief in its caption: {result.relief.credit}")
