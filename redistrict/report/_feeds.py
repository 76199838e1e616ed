"""The diagram of the feeds from one level to the next. Heights run from 0 at the top to 1."""

from collections import Counter
from dataclasses import dataclass

import networkx as nx

from redistrict.report._source import Level
from redistrict.report._subjects import PageAnswer

_MOST_SENDERS = 20  # With more, the diagram keeps only the schools that are split or feed few.
_WIDEST = 14  # The band of a whole school, in pixels.
_THINNEST = 1.5


@dataclass(frozen=True)
class Band:
    """One feed."""

    start: float
    end: float
    width: float
    small: bool
    words: str


@dataclass(frozen=True)
class Diagram:
    """The feeds of one map. A sender comes with the sizes of its feeds, if it is split."""

    caption: str
    senders: list[tuple[str, str]]
    receivers: list[str]
    bands: list[Band]
    split: int
    small: int
    left_out: int


def diagram_of(level: Level, later: Level, answer: PageAnswer | None) -> Diagram | None:
    """The feeds of a map, with schools that share students together. None if they are unknown."""
    scores, index = level.scores[answer], later.district.school_index
    if "small_feeds" not in scores.figures:
        return None
    sent = Counter(feed.sender for feed in scores.feeds)
    kept = {feed.sender for feed in scores.feeds if sent[feed.sender] > 1 or feed.small}
    feeds = [feed for feed in scores.feeds if feed.sender in kept or len(sent) <= _MOST_SENDERS]
    graph: nx.Graph[int] = nx.Graph((feed.sender, ~index[feed.receiver]) for feed in feeds)
    order = nx.utils.reverse_cuthill_mckee_ordering(graph)
    receivers = {~node: row for row, node in enumerate(node for node in order if node < 0)}

    shown = {feed: feed.students.count() for feed in feeds}
    own = {sender: [f for f in feeds if f.sender == sender] for sender in {f.sender for f in feeds}}
    size = {sender: sum(shown[feed].number for feed in own[sender]) for sender in own}

    def height(sender: int) -> tuple[float, int]:
        rows = sum(receivers[index[f.receiver]] * shown[f].number for f in own[sender])
        return rows / size[sender], sender

    senders = sorted(own, key=height)
    bands, labels = [], []
    for row, sender in enumerate(senders):
        fed = sorted(own[sender], key=lambda feed: receivers[index[feed.receiver]])
        parts = " + ".join(shown[feed].text.replace("fewer than", "under") for feed in fed)
        labels.append((level.names[sender], parts if len(fed) > 1 else ""))
        bands += [
            Band(
                start=(row + 0.5) / len(senders),
                end=(receivers[index[feed.receiver]] + 0.5) / len(receivers),
                width=round(max(_THINNEST, _WIDEST * shown[feed].number / size[sender]), 1),
                small=feed.small,
                words=f"{level.names[sender]} to {later.names[index[feed.receiver]]}: "
                f"{feed.students.counted('student')}{', a small feed' if feed.small else ''}",
            )
            for feed in fed
        ]
    return Diagram(
        caption=answer.name if answer else "Today",
        senders=labels,
        receivers=[later.names[school] for school in receivers],
        bands=sorted(bands, key=lambda band: band.small),
        split=int(scores.figures["split_schools"].low),
        small=int(scores.figures["small_feeds"].low),
        left_out=len(sent) - len(senders),
    )
