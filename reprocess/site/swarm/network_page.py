"""The page that `reprocess network` writes, which needs no site about it."""

from pathlib import Path

from reprocess.analysis.network import NetworkReport
from reprocess.site.maps import layers as maps
from reprocess.site.swarm.panels.network import panel
from reprocess.site.writing import pages


def write_network_page(report: NetworkReport, out: Path) -> None:
    """Write index.html and ja/index.html, with their scripts, into the folder `out`.

    The pages link to `<name>.csv` beside them for each of the report's tables.
    """
    with pages.standalone(out) as writer:
        basemap = maps.write_basemap(writer, "data/map.js", report.sources, report.stations)
        network = panel(report, basemap)
        writer.page(
            "swarm/network_page.html",
            "index.html",
            network=network,
            tables=list(report.tables),
            map_data=basemap.script,
            figures=writer.write_data("data/panels.js", "panels", {"network": network.figure}),
        )
