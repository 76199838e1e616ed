"""A plain check of each rule that is about all levels together, named after the policy's field."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from redistrict._base.phrases import counted, listed, paragraph, public, sentence, unit_id
from redistrict._model.district import school_label
from redistrict._model.in_force import Rules
from redistrict._model.settings import percent
from redistrict._verify.cases import Case, Cases, UncheckableError
from redistrict._verify.facts import PlanFacts
from redistrict._verify.feeds import Feeds, feeds_of
from redistrict._verify.rules import CHECKS, SPLIT, move_cap


def check_across(rule: str, by_level: Sequence[PlanFacts], rules: Rules) -> list[Cases]:
    """The cases of a rule, which may be at several levels."""
    if rule in CHECKS:  # The only rule that holds for one level or for all is the cap on moves.
        return [move_cap(None, sum(int(each.counts.moved.sum()) for each in by_level), rules[rule])]
    return list(ACROSS[rule](by_level, rules))


def min_feed(by_level: Sequence[PlanFacts], rules: Rules) -> Iterator[Cases]:
    """No feed is under the share."""
    return (_under(feeds, rules["min_feed"], rules) for feeds in _feeds(by_level, rules))


def _under(feeds: Feeds, share: Fraction, rules: Rules) -> Cases:
    def word(row: int) -> Case:
        sender, receiver, students = (column[row] for column in feeds.flows)
        whole = "receiving" if rules["feed_share_of"] == "receiver" else "sending"
        message = paragraph(
            sentence(
                f"{{route}} is a feed of {{students}}, under {{least}} of the {whole} school.",
                route=_route(feeds, row),
                students=counted(students, "student", figure="feed"),
                least=percent(share),
            ),
            sentence(
                "It is {share}.", share=counted(feeds.part[row] / feeds.whole[row], form=".1%")
            ),
            "Make it larger, or send them on with their classmates.",
        )
        receiver_id = feeds.upper.district.school_ids[receiver]
        return Case(feeds.lower, message, school=receiver_id, from_school=sender)

    return Cases(-(-share.numerator * feeds.whole // share.denominator) - feeds.part, word)


def max_small_feeds(by_level: Sequence[PlanFacts], rules: Rules) -> Iterator[Cases]:
    """At most so many feeds are small, or no more than today."""
    most = rules["max_small_feeds"]
    small, limit = _small(by_level, rules), "at most {most} may be"
    today = _small([each.today for each in by_level], rules)
    if most == "today":
        most, limit = len(today), "today {most} are"

    def word(_: int) -> Case:
        new = [_route(*small[key]) for key in small if key not in today]
        message = sentence(
            f"The plan has {{feeds}} under {{share}} of a school, and {limit}.",
            feeds=public(len(small), "feed"),
            share=percent(rules["small_feed"]),
            most=public(most),
        )
        named = sentence("New among them: {feeds}.", feeds=listed(new, 5)) if new else ""
        return Case(None, paragraph(message, named))

    yield Cases(np.array([len(small) - most]), word)


def _small(by_level: Sequence[PlanFacts], rules: Rules) -> dict[object, tuple[Feeds, int]]:
    return {
        (feeds.lower.level, feeds.flows.source[row], feeds.flows.school[row]): (feeds, row)
        for feeds in _feeds(by_level, rules)
        for row in np.flatnonzero(feeds.under(rules["small_feed"])).tolist()
    }


def _feeds(by_level: Sequence[PlanFacts], rules: Rules) -> list[Feeds]:
    if (feeds := feeds_of(by_level, rules["feed_share_of"])) is None:
        raise UncheckableError(SPLIT)
    return feeds


def _route(feeds: Feeds, row: int) -> str:
    sender = school_label(feeds.lower.district, feeds.flows.source[row])
    receiver = school_label(feeds.upper.district, feeds.flows.school[row])
    return sentence("{sender} to {receiver}", sender=sender, receiver=receiver)


def fix_level(by_level: Sequence[PlanFacts], rules: Rules) -> Iterator[Cases]:
    """In a fixed level, every unit that has a school today keeps it."""
    return (_changed(facts) for facts in by_level if facts.level in rules["fix_level"])


def _changed(facts: PlanFacts) -> Cases:
    district, (unit, school, students) = facts.district, facts.changes
    today = district.current[unit]

    def word(row: int) -> Case:
        message = sentence(
            "Unit {unit} goes to {school}, but this level is fixed; leave it at {today}.",
            unit=unit_id(district.unit_ids[unit[row]]),
            school=school_label(district, school[row]),
            today=school_label(district, today[row]),
        )
        return Case(facts, message, unit=unit[row], school=school[row], from_school=today[row])

    return Cases(np.maximum(students, 1) * (today >= 0), word)


ACROSS: dict[str, Callable[[Sequence[PlanFacts], Rules], Iterator[Cases]]] = {
    each.__name__: each for each in (min_feed, max_small_feeds, fix_level)
}
