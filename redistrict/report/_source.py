"""All that a page is made from: its answers, and each level's maps with their scores."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from redistrict import Assessment, District, Levels, Plan, Scorecard, Shortage, verify
from redistrict._base.arrays import Bools, Ints
from redistrict._base.phrases import TOTALS
from redistrict._model.in_force import in_force
from redistrict._model.levels import each_level, levels_of
from redistrict._model.scenario import Choice, as_today, with_choice
from redistrict._verify.facts import seat_limit
from redistrict.io import DistrictFiles
from redistrict.report._places import Places, places_of
from redistrict.report._privacy import (
    Estimate,
    Gate,
    Scores,
    scores_of,
    total_of,
    units_are_homes,
)
from redistrict.report._subjects import (
    Kind,
    PageAnswer,
    Subject,
    answers_of,
    figure_of,
    in_full,
    leading,
)

# By what a frontier's budgets count: their label, and the words and the noun for one of them.
BUDGETS = {
    None: ("Most students who may change school", "a limit of {}", "move"),
    "close": ("Schools to close", "{} to close", "school"),
    "close-seats": ("Seats to close", "{} to close", "seat"),
    "close-cost": ("Yearly cost to save", "{} a year to save", ""),
    "open": ("Sites to open", "{} to open", "site"),
    "add-seats": ("Most seats to add", "up to {} added", "seat"),
}
_ROUND = 50  # Among many small counts, a budget that is a multiple of this gives none away.


@dataclass(frozen=True, eq=False)
class Level:
    """One level, or a district that has none. `scores` go by answer, and None is today's map."""

    name: str | None
    district: District
    names: list[str]  # Of the schools.
    gate: Gate
    scores: dict[PageAnswer | None, Scores]

    def sides(self, answer: PageAnswer | None) -> dict[PageAnswer | None, Scores]:
        """The scores of today's map and then of this plan, of those that there are."""
        return {key: self.scores[key] for key in (None, answer) if key in self.scores}

    def is_idle_site(self, school: int, answers: Iterable[PageAnswer | None]) -> bool:
        """Whether it is a site for a school, which none of these plans opens."""
        maps = (self.scores[answer] for answer in answers if answer in self.scores)
        return bool(self.district.offers.may_open[school]) and not any(
            school in it.choices for it in maps
        )

    def school(self, id_: str) -> str:
        """What the page calls the school with this id."""
        return self.names[self.district.school_index[id_]]


@dataclass(frozen=True, eq=False)
class PageSource:
    """A page's answers and levels. `shown` have maps and tables, and the page opens on `lead`."""

    kind: Kind
    files: DistrictFiles
    answers: list[PageAnswer]
    shown: list[PageAnswer]
    lead: PageAnswer | None
    levels: list[Level]
    totals: dict[PageAnswer | None, Scores]
    places: Places | None
    hiding: bool
    homes: bool  # Whether units are households that must not be named.

    @property
    def shortage(self) -> Shortage | None:
        """The proof that the district has no plan, if there is one."""
        return self.lead.result.shortage if self.lead and self.lead.result else None

    @property
    def views(self) -> Sequence[PageAnswer | None]:
        """What the reader can pick from: the plans, or else the one answer."""
        return self.shown or (self.lead,)

    @property
    def seat_limit(self) -> str | None:
        """The share of its seats that a school may fill, as `105%`. None if it is all of them."""
        return seat_limit(level.district for level in self.levels)

    @cached_property
    def short_names(self) -> dict[str, str]:
        """Each school's name alone, for its label with the id, where that is not ambiguous."""
        ids = [(level, id_) for level in self.levels for id_ in level.district.school_ids]
        named = [(it.district.label(id_), it.school(id_), id_) for it, id_ in ids]
        return {label: name for label, name, id_ in named if name != id_}

    def key(self, answer: PageAnswer | None) -> PageAnswer | None:
        """The key of an answer's map in `totals` and `scores`. Without a plan, that is today's."""
        return answer if answer and answer.plans else None

    def level(self, name: str | None) -> Level:
        """The level of this name, or else the first."""
        return next((level for level in self.levels if level.name == name), self.levels[0])

    def short_level(self) -> Level:
        """The level that has the shortage."""
        assert self.shortage
        schools = set(self.shortage.schools)
        return next(each for each in self.levels if schools <= set(each.district.school_ids))

    def withholds(self, reveals: str) -> bool:
        """Whether a number that may reveal this is left out, even if rounded."""
        return any(level.gate.withholds(reveals) for level in self.levels)

    def budget(self, answer: PageAnswer) -> Estimate:
        """A frontier's cap. One that may be a hidden count is as vague as that count."""
        cap, maps = (
            answer.budget or 0,
            filter(None, (self.totals.get(answer), *self.totals.values())),
        )
        if answer.over or (cap % _ROUND == 0 and not self.withholds(TOTALS)):
            return Estimate.around(cap)
        counts = (it.figures.get(name) for it in maps for name in ("students_moved", "students"))
        return next((it for it in counts if it and it.low <= cap <= it.high), Estimate.around(cap))

    def scope(self, answer: PageAnswer) -> str:
        """A frontier's budget in words that follow "with", such as `a limit of 300 moves`."""
        _, words, noun = BUDGETS[answer.over]
        budget = self.budget(answer)
        return words.format(budget.counted(noun) if noun else budget.count())


def source_of(files: DistrictFiles, subject: Subject, *, hiding: bool) -> PageSource:
    """Work out today's figures if need be, and pass all figures through the privacy gate."""
    levels = levels_of(files.district)
    kind, answers = answers_of(levels, subject)
    districts, planned = list(levels.values()), [answer for answer in answers if answer.plans]
    assessment, cards = _cards(levels, answers)
    sizes = np.sum([district.unit_sizes for district in districts], axis=0)
    homes = hiding and units_are_homes(sizes)
    places = places_of(districts, files.shapes, homes=homes)
    place = places.of_unit if places else np.full(len(sizes), -1)
    found = []
    for index, (name, district) in enumerate(levels.items()):
        onward, later_ids = np.full((len(planned) + 1, len(sizes)), -1), tuple[str, ...]()
        for later in districts[index + 1 : index + 2]:
            onward = _zones(later, [answer.plans[index + 1] for answer in planned])
            later_ids = later.school_ids
        plans = [answer.plans[index] for answer in planned]
        subsets = _short_units(district, answers)
        scenarios = [as_today(district)]
        scenarios += [_scenario(levels, index, answer, cards[answer]) for answer in planned]
        gate = Gate(
            district,
            plans,
            place,
            scenarios=scenarios,
            onward=onward,
            subsets=subsets,
            hiding=hiding,
        )
        scores = {
            answer: scores_of(
                gate,
                planned.index(answer) + 1 if answer else 0,
                _card_of_level(card, index),
                each_level(assessment)[index],
                later_ids,
            )
            for answer, card in cards.items()
            if assessment
        }
        found.append(Level(name or None, district, _school_names(district), gate, scores))
    totals = {key: total_of([level.scores[key] for level in found]) for key in cards}
    if kind is Kind.FRONTIER and planned and _are_close(totals.values(), figure_of(planned[0])):
        for maps in (totals, *(level.scores for level in found)):
            maps.update({key: replace(own, share_places=1) for key, own in maps.items()})
    page = PageSource(kind, files, answers, [], None, found, totals, places, hiding, homes)
    # How many vague budgets give one plan would tell how far apart the ends of a frontier are.
    pairs = pairwise(answers) if kind is Kind.FRONTIER else ()
    repeats = [b for a, b in pairs if a.plans == b.plans and not page.budget(b).exact]
    answers = [answer for answer in answers if answer not in repeats]
    shown, lead = in_full(levels, kind, answers), leading(kind, answers)
    return replace(page, answers=answers, shown=shown, lead=lead)


def _are_close(maps: Iterable[Scores], name: str) -> bool:
    """Whether a share needs a decimal place to tell the maps apart."""
    shares = [
        it.figures[name] for it in maps if it.knows(name) and it.rows[name][0].unit == "share"
    ]
    whole, finer = ({share.percent(places).text for share in shares} for places in (0, 1))
    return len(finer) > len(whole)


def _cards(
    levels: Levels, answers: Sequence[PageAnswer]
) -> tuple[Assessment | None, dict[PageAnswer | None, Scorecard]]:
    """Any one assessment, for the groups' ranges, and the scorecard of today and of each plan."""
    assessed: dict[PageAnswer | None, Assessment] = {}
    for answer in answers:
        if answer.assessment and _is_current(answer.assessment):
            assessed[answer if answer.plans else None] = answer.assessment
        elif answer.plans:
            policy = answer.result.options.policy if answer.result else None
            assessed[answer] = verify(levels, answer.source.plan, policy=policy).assessment
    if not assessed and all(each.has_current_map for each in levels.values()):
        assessed[None] = verify(levels).assessment
    first = next(iter(assessed.values()), None)
    cards: dict[PageAnswer | None, Scorecard | None] = {None: first.today if first else None}
    cards |= {key: each.scorecard for key, each in assessed.items() if key}
    return first, {key: card for key, card in cards.items() if card}


def _is_current(assessment: Assessment) -> bool:
    """Whether it has all of a scorecard. One that an older release stored is measured again."""
    card = each_level(assessment)[0].scorecard
    if card is None or (card.students_moved is not None and card.two_way_trades is None):
        return False
    return all(each.listed_capacity is not None for each in card.schools)


def _card_of_level(card: Scorecard, index: int) -> Scorecard:
    """A level's own card, with the feeds that leave it."""
    own = each_level(card)[index]
    if own is each_level(card)[-1] or card.small_feeds is None:
        return own
    feeds = tuple(feed for feed in card.feeds if feed.level == own.level)
    split = sum(sent > 1 for sent in Counter(feed.from_school for feed in feeds).values())
    small = sum(feed.small for feed in feeds)
    return replace(own, feeds=feeds, small_feeds=small, split_schools=split)


def _scenario(levels: Levels, index: int, answer: PageAnswer, card: Scorecard) -> District:
    """One level with the schools and the seats that a plan's card gives it."""
    district, own = list(levels.values())[index], each_level(card)[index]
    if not own.choices:
        return as_today(district)
    choice = Choice.by_hand(district, in_force(levels, answer.policy).levels[index])
    for each in own.choices:
        k = district.school_index[each.school]
        choice.shut[k], choice.rooms[k] = (
            each.kind == "closed",
            max(each.seats - choice.seats[k], 0),
        )
    return with_choice(district, choice)


def _zones(district: District, plans: Sequence[Plan]) -> Ints:
    """By map and unit, the school that takes most. A unit that a plan leaves out keeps today's."""
    zones = np.tile(district.current, (len(plans) + 1, 1))
    for zone, plan in zip(zones[1:], plans, strict=True):
        order = np.argsort(plan.students, kind="stable")
        zone[plan.unit[order]] = plan.school[order]
    return zones


def _short_units(district: District, answers: Sequence[PageAnswer]) -> list[Bools]:
    """The units whose students a shortage counts."""
    found = {a.result.shortage for a in answers if a.result and a.result.shortage}
    sets = [units for shortage in found for units in (shortage.units, shortage.stranded_units)]
    return [np.isin(district.unit_ids, units) for units in sets if units]


def _school_names(district: District) -> list[str]:
    """Each school's name, with its id where two schools share the name."""
    uses = Counter(district.school_names)
    pairs = zip(district.school_names, district.school_ids, strict=True)
    return [f"{name} ({id_})" if uses[name] > 1 else name for name, id_ in pairs]
