"""What reprocessing changed: the same events before and after, and whose position is published."""

from dataclasses import dataclass
from typing import NamedTuple

from reprocess.core.reasons import Withheld
from reprocess.core.tables import texts
from reprocess.site.figures import Picture
from reprocess.site.swarm import clouds
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import Frame
from reprocess.site.swarm.ladder import Difference, Extent, Ladder, colour, extent
from reprocess.site.swarm.swarm import Catalog, Swarm


class Compared(NamedTuple):
    catalog: Catalog
    difference: Difference | None
    extent: Extent


@dataclass(frozen=True)
class Changes(Content):
    """`maps` show the same `shown` events before and after. `withheld` counts each reason."""

    yardstick: Catalog
    shift: Difference
    rows: list[Compared]
    maps: list[tuple[Catalog, Picture]]
    shown: int
    published: int
    withheld: dict[str, int]


def panel(swarm: Swarm) -> Changes | None:
    ladder = Ladder(swarm)
    if not ladder.catalogs:
        return None
    ours = [catalog for catalog in ladder.catalogs if catalog.is_ours]
    after = next((catalog for catalog in ours if catalog.key == swarm.study.preferred), ours[-1])
    # Where the preferred solution comes first, it is set beside the reference, or else the next.
    yardstick = next(one for one in (*ladder.yardsticks, *ladder.catalogs) if one is not after)
    before = yardstick if ladder.catalogs[0] is after else ladder.catalogs[0]
    # Only what these three share, which may be more than all the catalogs do.
    ladder = Ladder(swarm, (before.key, after.key, yardstick.key))
    by_key = {catalog.key: catalog for catalog in ladder.catalogs}
    before, after, yardstick = (by_key[key] for key in ladder.keys)
    if (shift := ladder.difference(after, yardstick)) is None:
        return None
    pair = [(catalog, ladder.cloud(catalog)) for catalog in (before, after)]
    frame, count = Frame.about(swarm, (events for _, events in pair)), len(pair[1][1])
    reasons = texts(swarm.events, "reason").value_counts()
    return Changes(
        yardstick=yardstick,
        shift=shift,
        rows=[
            Compared(one, ladder.difference(one, yardstick), extent(ladder.cloud(one), swarm))
            for one in ladder.catalogs
        ],
        maps=[(one, clouds.small_map(frame, events, colour(one), count)) for one, events in pair],
        shown=count,
        published=int((swarm.events.status == "located").sum()),
        withheld={why: count for why, count in reasons.items() if why in list(Withheld)},
    )
