"""The body of a study's page: the linked explorer and the panels of analysis."""

from typing import Any

from reprocess.site.context import StudySite
from reprocess.site.swarm.panels import PANELS, fields_of
from reprocess.site.swarm.swarm import Swarm


def prepare(site: StudySite) -> dict[str, Any]:
    """Write a study's data scripts, and return the variables of templates/swarm/body.html."""
    swarm = Swarm(site)
    possible = [panel for panel in PANELS if site.result.solutions or not panel.needs_events]
    made = {panel.name: data for panel in possible if (data := panel.make(swarm))}
    figures = {name: data["figure"] for name, data in made.items() if "figure" in fields_of(data)}
    return made | {
        "panels": [panel.fitted(made[panel.name]) for panel in PANELS if panel.name in made],
        "figures": site.pages.write_data(site.data_address("panels"), "panels", figures),
    }
