"""What any panel may give, beside its own values."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Content:
    """What a panel's template gets as `panel`.

    `figure` goes as JSON to the panel's scripts. The others, if set, take the place of the row's
    in `PANELS`.
    """

    figure: object = None
    title: str | None = None
    summary: str | None = None
    in_story: bool | None = None
