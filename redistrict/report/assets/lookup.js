// The parents' part: type an address, and read its schools. Every word of it goes through `say`.

class Lookup {
  // `actions` has `showSpot`, `linkToSchool` and `changed`.
  constructor(section, data, schools, plan, actions) {
    Object.assign(this, { section, data, schools, plan, actions, language: "en" });
    [this.input, this.status, this.list, this.answer] = ["#address", "#found", "#matches", "#answer"].map((id) => section.querySelector(id));
    this.fixed = [...section.querySelectorAll("[data-say]")].map((element) => [element, element.textContent]);
    this.say = this.say.bind(this);
    setTimeout(() => this.index.search("1 main street", () => true)); // Or the first search would be slow.
    this.input.addEventListener("input", () => this.search(false));
    section.querySelector("form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.search(true);
    });
    section.addEventListener("keydown", (event) => this.step(event));
    for (const button of section.querySelectorAll(".languages button")) {
      button.addEventListener("click", () => actions.changed({ language: button.lang }));
    }
  }

  get index() {
    const { names, streets } = this.data;
    return (this.built ??= new StreetIndex(names, (row) => streets[row].length));
  }

  say(english, slots = {}) {
    const messages = this.data.languages[this.language] ?? {};
    const words = Object.hasOwn(messages, english) ? messages[english] : english;
    return words.replace(/\{(\w+)\}/g, (slot, name) => slots[name] ?? slot);
  }

  show(language, plan) {
    if (language === this.language && plan === this.plan) return;
    Object.assign(this, { language, plan });
    this.section.lang = language;
    for (const [element, english] of this.fixed) element.textContent = this.say(english);
    for (const button of this.section.querySelectorAll(".languages button")) button.setAttribute("aria-pressed", button.lang === language);
    const caveat = "This translation was made by machine, and should be checked.";
    this.section.querySelector("#translated").textContent = this.data.languages[language]?.[caveat] ?? "";
    if (this.chosen) this.choose(this.chosen);
    else if (this.input.value) this.search(false);
  }

  // The arrow keys go from the box through the matches.
  step(event) {
    const stops = [this.input, ...this.list.querySelectorAll("button")];
    const here = stops.indexOf(event.target);
    const next = here < 0 ? null : stops[here + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (!next) return;
    event.preventDefault();
    next.focus();
  }

  search(isFinal) {
    const { data, say } = this;
    const text = this.input.value.trim();
    const hasHouse = ({ rows }, number) => !data.towns || rows.some((row) => data.streets[row][0].some((own) => sameNumber(own, number)));
    const matches = this.index.search(text, hasHouse).map((match) => {
      const listed = data.towns && match.number && hasHouse(match.street, match.number);
      return { ...match, listed, title: listed ? `${match.number} ${match.street.name}` : match.street.name };
    });
    if (isFinal && isClear(matches)) return this.choose(matches[0], true);
    this.chosen = null;
    this.answer.replaceChildren();
    this.list.replaceChildren(...matches.map((match) => element("li", button(match.title, () => this.choose(match, true)))));
    if (matches.length) this.status.textContent = say("Choose one:");
    else if (text && (isFinal || /\p{L}{3}/u.test(text))) this.status.textContent = say("No street of that name was found. Check the spelling; it may be outside the district.");
    else this.status.textContent = "";
  }

  choose(match, takeFocus = false) {
    const { data, say } = this;
    const plans = data.sideBySide ? [...data.plans.keys()] : data.plans.length ? [this.plan] : [];
    const outcome = (spot) => data.levels.map((level) => [null, ...plans].map((plan) => entryOf(level, plan, spot).slice(1)).join(";")).join("|");
    const houses = data.towns && addressesOf(data, match.street).filter(({ number }) => !match.listed || sameNumber(number, match.number));
    const parts = houses ? partsOfAddresses(houses, outcome, say) : partsOfStretches(data, match.street, outcome, say);
    const notes = [
      match.number && !match.listed && say("Number {number} is not in the district's list, so this is the whole street.", match),
      parts.length > 1 && say("The schools depend on where you live on it. Find your part below."),
      data.rough && say("This answer goes by the nearest area. Near a boundary, ask the district."),
    ];
    this.chosen = match;
    this.status.textContent = "";
    this.list.replaceChildren();
    this.answer.replaceChildren(
      element("h3", match.title),
      ...notes.filter(Boolean).map((note) => element("p", note)),
      ...parts.map((part) => this.part(part, plans, parts.length > 1)),
    );
    if (takeFocus) this.answer.focus({ preventScroll: true });
    if (takeFocus) this.answer.firstChild.scrollIntoView({ block: "nearest" });
  }

  // One of several parts is folded, under its name and whether anything changes there.
  part({ words, spots, at }, plans, isNamed) {
    const { data, say } = this;
    const levels = element("div.levels", ...data.levels.map((_, level) => this.level(level, plans, [...spots])));
    const map = button(say("Show on the map"), () => this.actions.showSpot(at));
    if (!isNamed) return element("div.part", levels, map);
    const name = [...words].join("; ");
    const title = data.towns ? say("Numbers: {numbers}", { numbers: name }) : name[0].toUpperCase() + name.slice(1);
    const [spot] = spots;
    const changes = data.levels.some((level) => level.hasToday && plans.some((plan) => String(entryOf(level, plan, spot).slice(1)) !== String(level.today[spot].slice(1))));
    return element("details.part", element("summary", element("b", title), changes && element("small.changes", say("A school changes here."))), levels, map);
  }

  // The school and the trip on each map, and what a change of school means.
  level(index, plans, spots) {
    const { say } = this;
    const level = this.data.levels[index];
    const row = (plan) => {
      const own = entryOf(level, plan, spots[0]).slice(1);
      const names = own.flatMap((school, i) => [i > 0 && ` ${say("or")} `, this.actions.linkToSchool(index, school, this.schools[index][school].name)]);
      const news = plan === null || !level.hasToday ? [] : this.news(index, plan, entryOf(level, null, spots[0]).slice(1), own);
      const trip = this.trip(level, plan, spots);
      return [element("dt", this.caption(plan)), element("dd", element("b", ...(own.length ? names : [say("No school")])), trip && element("small", trip)), news.length && element("dd.news", ...news)];
    };
    const rows = [...(level.hasToday || !plans.length ? [null] : []), ...plans].flatMap(row);
    const name = level.name && [level.name, level.name.toLowerCase()].find((own) => say(own) !== own);
    return element("div", level.name && element("p.level", say(name ?? level.name)), element("dl", ...rows));
  }

  caption(plan) {
    if (plan === null) return this.say("Today");
    const { name, budget, label } = this.data.plans[plan];
    if (label) return `${this.say(label)}: ${budget}`;
    return name ?? (budget ? this.say("With a limit of {n} moves", { n: this.count(budget) }) : this.say("Proposed"));
  }

  count(text) {
    const n = text.replace(/^\D+/, "");
    return text.startsWith("about") ? this.say("about {n}", { n }) : text.startsWith("fewer") ? this.say("fewer than {n}", { n }) : text;
  }

  // A part's spots may be measured in several ways, and the commonest speaks for it.
  trip(level, plan, spots) {
    const tally = [0, 1, 2].map((way) => spots.filter((spot) => level.measure[spot] === way));
    const way = tally.reduce((most, own, i) => (own.length >= tally[most].length ? i : most), 0);
    const trips = tally[way].map((spot) => entryOf(level, plan, spot)[0]).filter((trip) => trip !== null);
    if (!trips.length) return null;
    const ends = [Math.min(...trips), Math.max(...trips)].map((trip) => trip.toFixed(way === 2 ? 1 : 2));
    const n = [...new Set(ends)].join("–");
    return [this.say("{n} km in a straight line", { n }), this.say("{n} km", { n }), this.say("{n} minutes", { n })][way];
  }

  news(level, plan, before, after) {
    const { say } = this;
    const { moves, grades, closing, new: opened } = this.data.levels[level].plans[plan];
    if (!before.length || !after.length) return [];
    if (before.length > 1 || after.length > 1) return [element("p", say("Students here go to more than one school. Ask the district which is yours."))];
    const [from, to] = [before, after].map(([school]) => this.schools[level][school].name);
    if (before[0] === after[0]) return [element("p.same", say("Your school does not change."))];
    const students = moves[`${before[0]} ${after[0]}`];
    let stay = say("The plan makes no provision for staying at {school}.", { school: from });
    if (closing.includes(before[0])) stay = say("{school} closes, so nobody may stay there.", { school: from });
    else if (grades.includes("-")) stay = say("Students in grades {grades} may finish at {school}.", { grades, school: from });
    else if (grades) stay = say("Students in grade {grade} may finish at {school}.", { grade: grades, school: from });
    return [
      element("p.changes", say("Your school changes.")),
      opened.includes(after[0]) && element("p", say("{school} is a new school.", { school: to })),
      element("p", stay),
      students && element("p", say("Neighbouring students who move from {a} to {b}: {n}.", { a: from, b: to, n: this.count(students) })),
    ];
  }
}

// A spot's trip, and then its schools. The plan null is today's map.
function entryOf(level, plan, spot) {
  return level.plans[plan]?.spots[spot] ?? level.today[spot];
}

function button(text, action) {
  return Object.assign(element("button", text), { type: "button", onclick: action });
}
