// Find the streets that a parent may mean, however they spell them.

// Each short form, and the words that it stands for. These words say little about which street.
const SHORT_FORMS = {
  n: "north norte", s: "south sur", e: "east este", w: "west oeste",
  ne: "northeast", nw: "northwest", se: "southeast", sw: "southwest",
  st: "street str saint calle", ave: "avenue av avenida", rd: "road", dr: "drive drv", ln: "lane",
  ct: "court crt", pl: "place", blvd: "boulevard bulevar", cir: "circle circ", ter: "terrace terr",
  pkwy: "parkway pky", hwy: "highway", trl: "trail", sq: "square", way: "wy", aly: "alley",
  tpke: "turnpike", expy: "expressway", fwy: "freeway", cres: "crescent", xing: "crossing",
  plz: "plaza", cv: "cove", rte: "route rt",
};
const OTHER_FORMS = {
  mt: "mount", ft: "fort", pt: "point", hts: "heights", ctr: "center centre", jr: "junior",
  1: "first", 2: "second", 3: "third", 4: "fourth", 5: "fifth", 6: "sixth", 7: "seventh",
  8: "eighth", 9: "ninth", 10: "tenth", 11: "eleventh", 12: "twelfth", 13: "thirteenth",
  14: "fourteenth", 15: "fifteenth", 16: "sixteenth", 17: "seventeenth", 18: "eighteenth",
  19: "nineteenth", 20: "twentieth",
};
const LONG_FORMS = new Map(Object.entries({ ...SHORT_FORMS, ...OTHER_FORMS }).map(([short, long]) => [short, long.split(" ")]));
const SHORTENED = new Map([...LONG_FORMS].flatMap(([short, forms]) => forms.map((form) => [form, short])));
const HOUSE_NUMBER = /^\s*#?(\d+(?:-\d+)?(?:-?[a-z]\b| \d\/\d\b)?),?\s+(\S.*)$/i;
const FLAT = /\s+((apt|apartment|unit|ste|suite)\b|#).*$/i;
const MOST_MATCHES = 8;

const isCommon = (word) => Object.hasOwn(SHORT_FORMS, word);

// "N. Main Street" and "north main st" have the same words.
function wordsOf(text) {
  const plain = text.normalize("NFKD").replace(/[\p{M}'’]/gu, "").toLowerCase();
  const words = (plain.match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => SHORTENED.get(word) ?? word.replace(/^0*(\d+)(st|nd|rd|th)?$/, "$1"));
  return words.join(" ").replace(/(?<=\S) ([ns]) ([ew])$/, " $1$2").split(" ").filter(Boolean);
}

// The letters to add, drop, change or swap to make one word of the other.
function slips(a, b) {
  let [older, above] = [[], Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], older[j - 2] + 1);
    }
    [older, above] = [above, row];
  }
  return above[b.length];
}

// How far a typed word is from a street's. The last may be unfinished.
function wordCost(typed, word, isLast) {
  if (typed === word) return 0;
  const allowed = /\d/.test(typed) ? 0 : typed.length > 7 ? 2 : typed.length > 3 ? 1 : 0;
  let cost = Infinity;
  for (const form of [word, ...(LONG_FORMS.get(word) ?? [])]) {
    if (form.startsWith(typed) && (isLast || typed.length > 2)) return 1;
    if (allowed && Math.abs(form.length - typed.length) <= allowed) {
      const found = slips(typed, form);
      if (found <= allowed) cost = Math.min(cost, 1 + found);
    }
  }
  return cost;
}

// `costs` has a function for each typed word. A match is `sure` if it leaves none of them in doubt.
function matchStreet(typed, costs, street) {
  const unused = new Set(street.words.keys());
  let [cost, last, sure, named] = [0, -1, true, false];
  for (const [place, word] of typed.entries()) {
    let [best, least] = [-1, Infinity];
    for (const index of unused) {
      const own = costs[place](street.words[index]) + (index < last ? 0.25 : 0);
      if (own < least) [best, least] = [index, own];
    }
    if (best >= 0) {
      unused.delete(best);
      [cost, last] = [cost + least, best];
      named ||= street.isPlain ? best === 0 : !isCommon(street.words[best]);
    } else if (isCommon(word) || named) { // A wrong kind or direction, or the name of the town.
      cost += 4;
      sure &&= named && !unused.size && !isCommon(word);
    } else return null;
  }
  for (const index of unused) cost += isCommon(street.words[index]) ? 0.5 : 1.5;
  return named ? { cost, sure } : null;
}

class StreetIndex {
  // Spellings of one street are one entry, with all of their `rows` in the page's data.
  constructor(names, isListed) {
    const entries = new Map();
    names.forEach((name, row) => {
      const words = wordsOf(name);
      if (!words.length || !isListed(row)) return;
      const key = words.join(" ");
      if (!entries.has(key)) entries.set(key, { name, words, letters: words.join(""), isPlain: words.every(isCommon), rows: [] });
      entries.get(key).rows.push(row);
    });
    this.streets = [...entries.values()];
  }

  matches(text) {
    const typed = wordsOf(text.replace(FLAT, "").split(",")[0]).slice(0, 12);
    const letters = typed.join("");
    const costs = typed.map((own, place) => {
      const known = new Map();
      return (word) => known.get(word) ?? known.set(word, wordCost(own, word, place === typed.length - 1)).get(word);
    });
    const found = [];
    for (const street of typed.length ? this.streets : []) {
      let match = matchStreet(typed, costs, street);
      if (letters.length > 4 && street.letters.startsWith(letters)) { // Mac Arthur is MacArthur.
        const cost = street.letters === letters ? 0.25 : 2;
        if (!match || cost < match.cost) match = { cost, sure: true };
      }
      if (match) found.push({ street, ...match });
    }
    return found;
  }

  // The likeliest first. A leading number may be a house's, or the street's own.
  search(text, hasHouse) {
    const [, number, rest] = text.replace(/^(\d+),(?=\d{3}\b)/, "$1").match(HOUSE_NUMBER) ?? [];
    const byCost = (a, b) => a.cost - b.cost || a.street.words.length - b.street.words.length || (a.street.name < b.street.name ? -1 : 1);
    const houses = (number ? this.matches(rest) : []).sort(byCost).slice(0, 200);
    for (const match of houses) Object.assign(match, { number, cost: match.cost + (hasHouse(match.street, number) ? 0 : 1) });
    const seen = new Set();
    const all = [...houses, ...this.matches(text)].sort(byCost).filter(({ street }) => !seen.has(street) && seen.add(street));
    return all.filter(({ cost }) => cost <= all[0].cost + 3).slice(0, MOST_MATCHES);
  }
}

// Whether the first match is the only one that could be meant.
function isClear([first, ...others]) {
  return Boolean(first?.sure) && others.every(({ cost, sure }) => cost > first.cost && (!first.cost || !sure || cost >= first.cost + 2));
}
