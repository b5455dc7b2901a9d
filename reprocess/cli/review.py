"""`reprocess review`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from reprocess.cli.messages import say, warn
from reprocess.cli.shared import Archive, no_release, out_option


def review(
    study: Annotated[
        str, typer.Argument(metavar="[STUDY]", help="A folder or a bundled name; else this folder.")
    ] = ".",
    event: Annotated[
        str | None, typer.Option(metavar="ID", help="Show this event under the present edits.")
    ] = None,
    out: Annotated[Path, out_option("DIR", "Where the page is written.")] = Path("review"),
    top: Annotated[int, typer.Option(metavar="N", min=0, help="How many lines to print.")] = 15,
    archive: Archive = None,
) -> None:
    """Rank what deserves a look in a study, and write a page on which to decide."""
    from reprocess.pipeline.inputs import unapplied_edits
    from reprocess.review import review_event, review_study, wording
    from reprocess.study import load_study

    loaded = load_study(no_release(study))
    say(f"{loaded.name}{' (simulated data)' * loaded.simulated}{f', event {event}' * bool(event)}")
    if event:
        warn(*unapplied_edits(loaded))
        say(wording.event_account(review_event(loaded, event, archive), loaded.zone))
        plan = loaded.solutions[loaded.preferred]
        if plan.learn_model or plan.corrections != "none":
            say("\nThe errors of one event alone are approximate; cite a whole run's.")
        if plan.double_difference or plan.swarm_prior:
            say("\nThe last run also drew on the event's neighbours; this one does not.")
        return

    from reprocess.site import desk

    desk.check_folder(out)
    found = review_study(loaded, archive)
    warn(*found.notes)
    for place, finding in enumerate(found.findings[:top], 1):
        say(f"{place:>3}. {finding.kind:<20}{finding.title}")
    counts = Counter(finding.kind for finding in found.findings)
    listed = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
    say(f"On the page: {listed}." if counts else "Nothing stands out.")
    if found.passed_over:
        say(f"Passed over, as the edits say: {len(found.passed_over):,}.")
    say(f"Open {desk.write_page(found, out)}")
