"""The panels of a study's page, in their order. A new one is a file, a template and a row.

`make` returns a `Content`, or None where there is nothing to show. The template
swarm/panels/NAME.html gets it as `panel`, and NAME is also the panel's anchor. Its `figure` goes to
the panel's `scripts` (in templates/swarm/figures), which are loaded when the reader comes to it.
"""

from collections.abc import Callable
from dataclasses import dataclass

from reprocess.site.swarm import explorer
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.panels import (
    agreement,
    changes,
    corrections,
    edits,
    felt,
    mechanisms,
    meshes,
    migration,
    model,
    network,
    overview,
    periods,
    published,
    quality,
    resolution,
    shape,
    sizes,
    solutions,
)
from reprocess.site.swarm.swarm import Swarm


@dataclass(frozen=True)
class Panel:
    """A part of the page. One that is not `in_story` is folded, and shows only its `summary`."""

    name: str
    make: Callable[[Swarm], Content | None]
    title: str
    summary: str = ""
    in_story: bool = False
    scripts: tuple[str, ...] = ()
    needs_events: bool = True


# fmt: off
PANELS = (
    Panel("overview", overview.panel, "", in_story=True),
    Panel("explorer", explorer.panel, "Explore", in_story=True),
    Panel("about", overview.about, "About", "The data and their limits"),
    Panel("periods", periods.panel, "Stages", "A map and a section for each period"),
    Panel("changes", changes.panel, "What reprocessing changed", in_story=True),
    Panel("corrections", corrections.panel, "Station corrections", in_story=True),
    Panel("network", network.of_study, "What the network can resolve",
          "Four P times, and maps of expected error",
          scripts=("errors", "network"), needs_events=False),
    Panel("quality", quality.panel, "Errors and grades", "How far each position can be trusted"),
    Panel("solutions", solutions.panel, "Solutions compared", "Every catalog at one scale"),
    Panel("agreement", agreement.panel, "Catalog against catalog",
          "Positions, times, depths and errors"),
    Panel("model", model.panel, "Velocity model", needs_events=False),
    Panel("shape", shape.panel, "Shape", "Strike, size and best plane"),
    Panel("migration", migration.panel, "Migration",
          "How fast the swarm travels, rises and spreads"),
    Panel("meshes", meshes.panel, "S-P times and meshes", "Counts, period by period",
          scripts=("meshes",)),
    Panel("sizes", sizes.panel, "Sizes", "How many events there are of each size"),
    Panel("felt", felt.panel, "Sizes from intensities",
          "Estimated magnitudes, and shocks with no position"),
    Panel("mechanisms", mechanisms.panel, "Mechanisms", "Beachballs and pressure axes"),
    Panel("residuals", corrections.residuals, "Residuals by station",
          "Each station's correction and scatter"),
    Panel("scatter", corrections.scatter, "Reading errors", "As learned from the data"),
    Panel("faults", corrections.faults, "Faults found in the readings",
          "Clocks, slips and misplaced stations"),
    Panel("edits", edits.panel, "The curator's edits", "What was changed by hand, and why"),
    Panel("resolution", resolution.panel, "Resolution",
          "The errors that the stations' layout allows", scripts=("errors",)),
    Panel("published", published.panel, "Published figures", "What the papers found, beside ours",
          needs_events=False),
)
# fmt: on
