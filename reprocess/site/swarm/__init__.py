"""The body of a study's page: the linked explorer and the panels of analysis."""

from dataclasses import dataclass, replace

from reprocess.site.context import StudySite
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.panels import PANELS, Panel
from reprocess.site.swarm.swarm import Swarm


@dataclass(frozen=True)
class Body:
    """The `panels` that have something to show, and the `contents` of each by its name.

    `figures` is the address of the script with the data that their own scripts draw.
    """

    panels: list[Panel]
    contents: dict[str, Content]
    figures: str


def prepare(site: StudySite) -> Body:
    """Write a study's data scripts, and return what templates/swarm/body.html shows."""
    swarm = Swarm(site)
    possible = [panel for panel in PANELS if site.result.solutions or not panel.needs_events]
    contents = {panel.name: content for panel in possible if (content := panel.make(swarm))}
    figures = {name: content.figure for name, content in contents.items() if content.figure}
    return Body(
        [_fitted(panel, contents[panel.name]) for panel in PANELS if panel.name in contents],
        contents,
        site.pages.write_data(site.data_address("panels"), "panels", figures),
    )


def _fitted(panel: Panel, content: Content) -> Panel:
    return replace(
        panel,
        title=content.title or panel.title,
        summary=content.summary or panel.summary,
        in_story=panel.in_story if content.in_story is None else content.in_story,
    )
