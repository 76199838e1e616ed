"""A reader who turns the numbers of a report into an integer program, to work hidden counts out.

It reads the page and the packet, for a district whose schools are named s0.. and whose groups
g0.. . It is also given what no reader has: each group's best and worst.
"""

import re
from html import unescape

import numpy as np
from scipy.optimize import LinearConstraint, milp

from redistrict import verify

SHOWN = r"(?:about |fewer than |under )?\N{MINUS SIGN}?\d[\d,]*(?:\.\d+)?(?:(?:\N{EN DASH}| to )\N{MINUS SIGN}?\d[\d,]*(?:\.\d+)?)?%?"  # noqa: E501
COUNTS_NO_STUDENTS = re.compile(
    "Overfull schools|Small transfers|Longest|Most added|Schools |Zones in|compact|boundaries|feeds"
    "|both ways|Seats |cost saved"
)
# Sentences of the findings whose numbers are kilometres, zones, feeds, cases, units or limits.
TELLS_NO_COUNT = re.compile(
    r"a trip of|pieces|compactness|feeds? under|built-in policy|In \d+ units?,|This rule "
)
LOT = r"(?:the same (?:trip|school score)|a (?:trip|school score) .*?(?:longer|shorter|higher|lower|(?<=\d)(?: km)?(?= and| around| Who| Main| Where|\s*•|$)))"  # noqa: E501
MILE = 1.609344


def interval(text):
    """The values for which a printed figure may stand."""
    words = re.search(SHOWN, text)[0].replace(",", "").replace("\N{MINUS SIGN}", "-")
    ends = re.findall(r"-?[\d.]+", words)
    low, high = float(ends[0]), float(ends[-1])
    if words.startswith("fewer"):
        return 0, high - 1
    if words.startswith("under"):
        return 0, high / 100
    if len(ends) == 1:
        step = 1 / 10 ** len(ends[0].partition(".")[2])
        if "about" in words:  # Its last digit is the last that is not a trailing zero.
            step = 10 if step == 1 and low % 10 == 0 else step
        half = step if "about" in words else step / 2
        low, high = low - half, high + half
    return (low / 100, high / 100) if "%" in words else (low, high)


class Snoop:
    """An unknown for each unit, group and way through the maps. At most one plan splits units.

    With two levels, it is given the next level's zones, `onward`, and its true scorecards, `upper`.
    """

    def __init__(self, district, plans, page, packet, onward=None, upper=None):
        self.district, self.page, self.onward, self.upper = district, page, onward, upper
        rows = {}
        for unit, group, school, students in zip(*_columns(plans[0]), strict=True):
            others = [plan.school[plan.unit == unit][0] for plan in plans[1:]]
            way = (unit, district.current[unit], school, *others)
            rows.setdefault(way, [0] * len(district.groups))[group] += students
        table = [(g, n, *way) for way, ns in rows.items() for g, n in enumerate(ns) if any(ns)]
        self.group, self.truth, self.unit, *self.school = np.array(table).T
        self.limits, self.secrets, self.sentences, self.sheets = [], {}, 0, 0
        self._map()
        self._scorecard()
        self._tables()
        self._findings()
        self._lede()
        self._school_views(packet)
        self._lookup()
        self._differences()
        if upper:
            self._all_levels()
        for map_ in range(len(self.school)):
            for k in range(len(district.school_ids)):
                for g in district.active_groups:
                    self._if_small(f"g{g} at s{k}", (self.school[map_] == k) & (self.group == g))

    def pinned(self):
        """The names of the hidden counts that can have only one value."""
        weights, low, high = map(np.array, zip(*self.limits, strict=True))
        sums = weights @ self.truth
        assert ((low - 1e-6 <= sums) & (sums <= high + 1e-6)).all(), "the page says what is false"
        known, left = LinearConstraint(weights, low - 1e-9, high + 1e-9), dict(self.secrets)
        for name, secret in self.secrets.items():
            for sign in (1, -1):
                if name in left:
                    other = LinearConstraint(sign * secret, sign * secret @ self.truth + 1)
                    near = (np.maximum(self.truth - 3, 0), self.truth + 3)
                    found = milp(0 * secret, constraints=[known, other], integrality=1, bounds=near)
                    change = 0 * secret if found.x is None else np.rint(found.x) - self.truth
                    left = {name: each for name, each in left.items() if not each @ change}
        return list(left)

    def _holds(self, weights, low, high=np.inf):
        self.limits.append((weights * 1.0, low, high))

    def _count(self, name, among, text):
        self._holds(among, *interval(text))
        if "fewer" in text:
            self.secrets[name] = among * 1.0

    def _if_small(self, name, among):
        if 0 < among @ self.truth < 10:
            self.secrets[f"{name} {len(self.secrets)}"] = among * 1.0

    def _ratio(self, top, bottom, text):
        low, high = interval(text)
        self._holds(top - low * bottom, 0)
        self._holds(high * bottom - top, 0)

    def _moved(self, map_):
        return self.school[map_] != self.school[0]

    def _seats(self, map_):
        data = self.page.data
        seats = np.array([school["seats"] for school in data["schools"]])
        for k, (_, own) in [data["today"], *data["plans"]][map_].get("choices", {}).items():
            seats[int(k)] = own
        return seats

    def _displaced(self, map_):
        return (self._seats(map_) == 0)[self.school[0]]

    def _map(self):
        data = self.page.data
        for unit in set(self.unit.tolist()):
            cells = [(f"u{unit}", True, data["students"][unit])] + [
                (f"u{unit} {g['name']}", self.group == int(g["name"][1:]), g["students"][unit])
                for g in data["groups"]
            ]
            self._holds(self.unit == unit, 1)
            for name, among, number in cells:
                if number is None:
                    self.secrets[name] = 1.0 * ((self.unit == unit) & among)
                else:
                    assert number >= 10
                    self._holds((self.unit == unit) & among, number, number)
        for map_, layer in enumerate([data["today"], *data["plans"]]):
            for k, (load, over) in enumerate(layer["loads"]):
                at, seats = self.school[map_] == k, self._seats(map_)[k]
                self._count(f"load {map_} {k}", at, load)
                self._holds(at, *((seats + 1, np.inf) if over else (0, seats)))
                if re.search(r"\d", over):
                    self._holds(at, *np.add(interval(over), seats))
        everybody = re.search(f"({SHOWN}) students? in \\d+ group", self.page.text.lower())[1]
        others = self.upper[0].students if self.upper else 0
        self._holds(self.unit >= 0, *np.subtract(interval(everybody), others))

    def _section(self, name):
        """Its part for each plan, at the first level."""
        html = self.page.html.partition(f'<section id="{name}">')[2].partition("</section>")[0]
        return [
            part.partition('data-level="1"')[0] for part in html.split("data-view=")[1:] or [html]
        ]

    def _scorecard(self):
        for cell in _cells(self._section("scorecard")[0]):
            self._measure(*cell)

    def _all_levels(self):
        """The totals of both levels, less the upper one's. An extreme is one level's own figure."""
        html = self.page.html.partition("Show all levels together")[2].partition("</details>")[0]
        for label, map_, text in _cells(html):
            card, school, ends = self.upper[map_], self.school[map_], np.array(interval(text))
            km, today = (self.district.sites.km(self.unit, at) for at in (school, self.school[0]))
            if label == "Students over capacity":
                self._extra_seats(map_, ends - card.extra_seats)
            elif label == "Students who change school":
                self._holds(self._moved(map_), *(ends - card.students_moved))
            elif label.startswith("Walkers"):
                self._holds((today <= MILE) & (km > MILE), *(ends - card.walkers_lost))
            elif label == "Average trip to school":
                for end, sign in zip(ends, (1, -1), strict=True):
                    self._holds(sign * (km - end), sign * card.students * (end - card.km.mean))
            elif label.startswith("Segregation"):
                if card.segregation is not None:
                    self._segregation(school, 2 * ends[1] - card.segregation)
            else:
                extremes = ("Largest", "Highest", "Lowest", "Position")
                assert label.startswith(extremes), f"no constraint for {label!r}"

    def _extra_seats(self, map_, ends):
        school, seats = self.school[map_], self._seats(map_)
        over = np.bincount(school, self.truth, len(seats)) > seats
        self._holds(over[school], *np.add(ends, seats[over].sum()))

    def _lede(self):
        """The change in a group's mean, for each plan. The lede's other figures are the tables'."""
        ledes = re.findall(r'<ul class="lede">(.*?)</ul>', self.page.html)[1 - len(self.school) :]
        for plan, lede in enumerate(ledes, 1):
            own_level = re.sub("Upper: .*?</li>", "", lede)
            change = rf"Of g(\d+) students, [^,]*, and their [a-z ]* from ({SHOWN}) to ({SHOWN})"
            for g, *means in re.findall(change.replace("| to )", ")"), own_level):
                for map_, mean in zip((0, plan), means, strict=True):
                    own = self.group == int(g)
                    self._ratio(own * self._values(map_), own, mean)

    def _measure(self, label, map_, text):
        district, school, everybody = self.district, self.school[map_], self.unit * 0 + 1
        own = self.group == int(label[-1]) if label[-1].isdigit() else None
        km, today = (district.sites.km(self.unit, at) for at in (school, self.school[0]))
        if label == "Students over capacity":
            self._extra_seats(map_, interval(text))
        elif label.startswith("Largest"):
            if named := re.search(r"<small>s(\d+)", text):
                before, after = (1 * (at == int(named[1])) for at in (self.school[0], school))
                self._ratio((after - before) * (1 if "gain" in label else -1), before, text)
        elif label == "Students who change school":
            self._count(f"moved {map_}", self._moved(map_), text)
        elif label == "Students whose school closes":
            self._count(f"displaced {map_}", self._displaced(map_), text)
        elif label.startswith("Their school closes"):
            self._ratio(self._displaced(map_) & own, own, text)
        elif label.startswith("Change school"):
            self._count(f"{label} {map_}", self._moved(map_) & own, text)
            if "(" in text:
                self._ratio(self._moved(map_) & own, own, text.partition("(")[2])
        elif label.startswith("Highest share"):
            for g in district.active_groups:
                own = self.group == g
                self._holds(interval(text)[1] * own - (self._moved(map_) & own), 0)
        elif label.startswith("Lowest share"):
            for k in np.flatnonzero(self._seats(map_)):
                own = self.school[0] == k
                self._holds((own & (school == k)) - interval(text)[0] * own, 0)
        elif label.startswith("Walkers"):
            self._count(f"walkers {map_}", (today <= MILE) & (km > MILE), text)
        elif label == "Average trip to school":
            self._ratio(km, everybody, text)
        elif label.startswith("Average school score"):
            self._ratio(own * self._values(map_), own, text)
        elif label.startswith("Segregation"):
            self._segregation(school, interval(text)[1])
        else:
            assert label.startswith("Position"), f"no constraint for {label!r}"  # As each group's.

    def _values(self, map_):
        return np.array(self.district.values.listed, float)[self.school[map_]]

    def _segregation(self, school, most):
        """The index is convex, so its tangent is below the printed figure too."""
        sizes = self.district.group_sizes
        shares, weights = sizes / sizes.sum(), 0
        for k in set(school.tolist()):
            for g, share in enumerate(shares):
                away = (school == k) * ((self.group == g) - share)
                weights = weights + away * np.sign(away @ self.truth)
        self._holds(2 * shares @ (1 - shares) * most - weights, 0)

    def _tables(self):
        ranges = verify(self.district).assessment.groups
        for plan, html in enumerate(self._section("groups"), 1):
            row = r'row">g(\d+) <small>(.*?)</small>.*?<b>(.*?)</b>.*?score">(.*?)</td>'
            for g, size, positions, means in re.findall(row, html, re.DOTALL):
                own, span = self.group == int(g), ranges[int(g)]
                if "hidden" in size:
                    self.secrets[f"g{g}"] = own * 1.0
                    continue
                self._count(f"g{g}", own, size)
                sides = zip((0, plan), positions.split("→"), means.split("→"), strict=False)
                for map_, position, mean in sides:
                    if "hidden" not in mean:
                        self._ratio(own * self._values(map_), own, mean)
                    if "%" in position:
                        ends = np.multiply(interval(position), float(span.best - span.worst))
                        values = own * self._values(map_)
                        usual = values @ self.truth / span.students  # What one more adds to both.
                        ends += float(span.worst) - usual * span.students
                        self._holds(values - usual * own, *ends)
        for plan, html in enumerate(self._section("schools"), 1):
            for k, text in re.findall(r'row">s(\d+)\b.*?"Stay">(.*?)</td>', html, re.DOTALL):
                if "%" in text:
                    own = self.school[0] == int(k)
                    self._ratio(own & (self.school[plan] == int(k)), own, text)
        for plan, html in enumerate(self._section("moves"), 1):
            for a, cell in re.findall(r'row">s(\d+)</th><td>(.*?)</td>', html, re.DOTALL):
                few = re.findall(r"s(\d+)", cell.partition("fewer than 10")[2])
                moves = re.findall(r"<b>(.*?)</b> to s(\d+)", cell)
                for text, b in moves + [("fewer than 10", b) for b in few]:
                    self._transfer(plan, a, b, text)
        for plan, html in enumerate(self._section("feeds") if self.onward else (), 1):
            for a, cells in re.findall(r'row">s(\d+)</th>(.*?)</tr>', html, re.DOTALL):
                for map_, cell in zip((0, plan), cells.split("<td")[1:], strict=True):
                    for text, b in re.findall(r"<b>(.*?)</b> to s(\d+)", cell):
                        self._feed(map_, a, b, text)

    def _feed(self, map_, a, b, text):
        fed = (self.school[map_] == int(a)) & (self.onward[map_][self.unit] == int(b))
        self._count(f"feed {map_} {a} {b}", fed, text)
        self._holds(fed, 1)

    def _transfer(self, plan, a, b, text):
        among = (self.school[0] == int(a)) & (self.school[plan] == int(b))
        self._count(f"transfer {plan} {a} {b}", among, text)
        self._holds(among, 1)

    def _school_views(self, packet):
        """Each view of a school at the first level, on the page and in the packet."""
        views = []
        for k, html in re.findall(r'data-of="0 (\d+)"(.*?)</article>', self.page.html, re.DOTALL):
            text = " ".join(unescape(re.sub("<[^>]*>", " ", html.partition("</h3>")[2])).split())
            parts = re.findall(r"Under (a and b|a|b) (.*?)(?= Under |$)", text) or [("a", text)]
            views += [(k, *part) for part in parts]
        for sheet in packet.pages:
            heading = r"^s(\d+)(?:, lower)?(?:, under (a|b))?\n(It.*?)Its zone under the plan"
            for k, names, text in re.findall(heading, sheet, re.DOTALL | re.MULTILINE):
                views.append((k, names or "a and b", " ".join(text.split())))
                self.sheets += 1
        for k, names, text in views:
            for plan in range(1, len(self.school)):
                if "ab"[plan - 1] in names.split():
                    self._school_view(int(k), plan, text)

    def _school_view(self, k, plan, text):
        before, after = (self.school[map_] == k for map_ in (0, plan))
        text, _, onward = text.partition("Where its students go next")

        def found(pattern):
            nonlocal text
            matches = re.findall(pattern := pattern.replace("(N)", f"({SHOWN})"), text)
            text = re.sub(pattern, "", text)
            return matches

        for number in found("closes, and its (N) students"):
            self._count(f"load 0 {k}", before, number)
        for groups, number in found(r"((?:g\d(?:, | and )?)+): (N)"):
            for g in re.findall(r"\d", groups):
                self._count(f"g{g} at s{k}, which closes", before & (self.group == int(g)), number)
        for lot in found(r"they get (.*?)\.(?: |$)"):
            self._lot(plan, before, lot)
        for number, word, other, lot in found(
            rf"(N) (to|from) s(\d+), with ({LOT}(?: and {LOT})?)"
        ):
            a, b = (k, int(other)) if word == "to" else (int(other), k)
            self._transfer(plan, a, b, number)
            self._lot(plan, (self.school[0] == a) & (self.school[plan] == b), lot)
        found(r", where it has [\d,]+ seats today")
        for number in found("goes from (.*?) to "):
            self._count(f"load 0 {k}", before, number)
        for number in found(r"(N) students? for [\d,]+ seats?(?: \([^)]*\))?"):
            self._count(f"load {plan} {k}", after, number)
        for share in found("students, (N) stay"):
            self._ratio(before & after, before, share)
        for number, other in found(r"(N) to s(\d+)"):
            self._transfer(plan, k, other, number)
        for number, other in found(r"(N) from s(\d+)"):
            self._transfer(plan, other, k, number)
        assert not re.search(r"\b\d", text), f"no constraint for {text!r}"
        today, mark, proposed = onward.partition("Proposed")
        for map_, feeds in ((0, today), (plan, proposed if mark or "Today" in today else today)):
            for number, other in re.findall(rf"({SHOWN}) to s(\d+)", feeds):
                self._feed(map_, k, other, number)

    def _lot(self, plan, among, text):
        """The mean change in the trips and the schools' scores of some displaced students."""
        km = [self.district.sites.km(self.unit, self.school[map_]) for map_ in (0, plan)]
        changes = {"trip": km[1] - km[0], "school score": self._values(plan) - self._values(0)}
        for noun, size, way in re.findall(
            rf"a (trip|school score) (?:that changes by )?({SHOWN})(?: km)? ?(\w*)", text
        ):
            sign = -1 if way in ("shorter", "lower") else 1
            self._ratio(sign * among * changes[noun], among * 1, size)

    def _lookup(self):
        for plan, own in enumerate(self.page.lookup["levels"][0]["plans"], 1):
            assert set(own) == {"spots", "moves", "grades", "closing", "new"}
            for pair, text in own["moves"].items():
                self._transfer(plan, *pair.split(), text)

    def _differences(self):
        html = self._section("differences")[0]
        for text in re.findall("a and b</th><td>(.*?)</td>", html):
            self._count("differ", self.school[1] != self.school[2], text)
        for text in re.findall("the move of (.*?) student", html):
            self._count("shared", self._moved(1) & (self.school[1] == self.school[2]), text)

    def _findings(self):
        """The sentences about the first plan, at the first level."""
        html = "".join(
            re.findall(
                r'<div data-view="0">.*?(?=<div data-view="1"|<section id)',
                self.page.html,
                re.DOTALL,
            )
        )
        lists = "".join(re.findall(r'<section class="finding.*?</section>', html, re.DOTALL))
        lists += "".join(re.findall(r'<ul class="in-full">.*?</ul>', self._section("terms")[0]))
        lines = [line for line in re.findall("<li>(.*?)</li>", lists) if line[:6] != "Upper:"]
        unread = {line for line in lines if re.search(r"\b\d", unescape(line))}
        moved, load = self._moved(1), r"chool s(\d+) has (N) students?"

        def found(pattern):
            pattern = re.compile(pattern.replace("(N)", f"({SHOWN})"))
            unread.difference_update(filter(pattern.search, lines))
            matches = pattern.findall(" ".join(lines))
            self.sentences += len(matches)
            return matches

        for k, number in found(load + " (?:for|against)"):
            self._holds(self.school[1] == int(k), *interval(number))
        for k, _, number in found(load + " against (N) today"):
            self._holds(self.school[0] == int(k), *interval(number))
        for k, _, _, number in found(load + " against (N) today, and must keep at least (N)"):
            today, (low, high) = self.school[0] == int(k), interval(number)
            if today @ self.truth < self.district.capacity[int(k)]:  # 85% of it, rounded up.
                self._holds(0.85 * today, low - 1, high)
        for g, number in found(r"g(\d+) students?, and 5% of the group allows (N)"):
            self._holds(0.05 * (self.group == int(g)), *np.add(interval(number), (0, 1)))
        for number, a, b in found(r"moves (N) students? from school s(\d+) to school s(\d+)"):
            self._transfer(1, a, b, number)
        for number in found("moves (N) students?, and the cap"):
            others = self.upper[1].students_moved if self.upper else 0
            self._holds(moved, *np.subtract(interval(number), others))
        for number, g in found(r"moves (N) g(\d+) students?, and"):
            self._holds(moved & (self.group == int(g)), *interval(number))
        for share, g, rest in found(r"moves (N) of g(\d+) students, against (N)"):
            own = self.group == int(g)
            self._ratio(moved & own, own, share)
            self._ratio(moved & ~own, ~own, rest)
        for k, number, g, share in found(
            r"chool s(\d+) has (N) g(\d+) students? among .*?, or (N)"
        ):
            at = self.school[1] == int(k)
            self._holds(at & (self.group == int(g)), *interval(number))
            self._ratio(at & (self.group == int(g)), at, share)
        for k, number in found(r"chool s(\d+) has .{1,30} g\d+ students? among (N)"):
            self._holds(self.school[1] == int(k), *interval(number))
        unread = [line for line in unread if not TELLS_NO_COUNT.search(line)]
        assert not (unread and self.secrets), f"no constraint for {unread}"


def _cells(html):
    """The label, map and text of each cell of a scorecard that depends on students."""
    for label, cells in re.findall(r'<th scope="row">([^<]*)</th>(.*?)</tr>', html):
        for map_, cell in enumerate(re.findall(r"<td[^>]*>(.*?)</td>", cells)):
            if re.match(SHOWN, cell) and not COUNTS_NO_STUDENTS.search(label):
                yield label, map_, cell


def _columns(plan):
    return (column.tolist() for column in (plan.unit, plan.group, plan.school, plan.students))
