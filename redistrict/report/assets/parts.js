// A street's parts: its addresses, or its stretches, that have the same schools.
// `outcome` gives a spot's schools as one string, and `say` translates.

const sameNumber = (a, b) => String(a).replace(/[\s-]/g, "").toLowerCase() === String(b).replace(/[\s-]/g, "").toLowerCase();

function addressesOf(data, street) {
  const houses = street.rows.flatMap((row) => {
    const [numbers, spots, east, south, towns] = data.streets[row];
    return numbers.map((number, i) => ({
      number,
      order: parseInt(String(number).replace("-", ""), 10) || 0,
      town: towns ? data.towns[towns[i]] : "",
      spot: spots[i],
      at: [east[i], south[i]].map((steps, axis) => data.centres[2 * spots[i] + axis] + steps * data.step),
    }));
  });
  return houses.sort((a, b) => a.order - b.order);
}

// Neighbours in a list that have the same key.
function runsOf(items, key) {
  const runs = [];
  for (const item of items) {
    if (runs.length && key(runs.at(-1)[0]) === key(item)) runs.at(-1).push(item);
    else runs.push([item]);
  }
  return runs;
}

// Pieces with the same outcome make a part.
function gather(pieces, outcome) {
  const parts = new Map();
  for (const { words, spots, at } of pieces) {
    const key = outcome(spots[0]);
    if (!parts.has(key)) parts.set(key, { words: new Set(), spots: new Set(), at });
    if (words) parts.get(key).words.add(words);
    for (const spot of spots) parts.get(key).spots.add(spot);
  }
  return [...parts.values()];
}

// Ranges of numbers: odd and even apart, where a boundary runs down the street.
function partsOfAddresses(houses, outcome, say) {
  const towns = [...new Set(houses.map(({ town }) => town))];
  const pieces = towns.flatMap((town) => {
    const own = houses.filter((house) => house.town === town);
    const key = ({ spot }) => outcome(spot);
    const together = runsOf(own, key);
    const apart = [0, 1].flatMap((odd) => runsOf(own.filter(({ order }) => order % 2 === odd), key));
    const bySide = apart.length < together.length;
    return (bySide ? apart : together).map((run) => {
      const [first, last] = [run[0].number, run.at(-1).number];
      let words = first === last ? String(first) : `${first}–${last}`;
      if (bySide && first !== last) words = run[0].order % 2 ? say("{numbers} odd", { numbers: words }) : say("{numbers} even", { numbers: words });
      if (town && towns.length > 1) words += ` (${town})`;
      return { words, spots: run.map(({ spot }) => spot), at: run[run.length >> 1].at };
    });
  });
  return gather(pieces, outcome);
}

// Stretches between cross streets, and each side apart where a boundary runs down the street.
function partsOfStretches(data, street, outcome, say) {
  const sides = [say("north side"), say("east side"), say("south side"), say("west side")];
  const stretches = street.rows.flatMap((row) => data.streets[row]).map(([line, from, to, facing, left, right, ...at]) => ({ line, from, to, facing, spots: [left, right], at }));
  const key = ({ line, spots }) => [line, ...spots.map((spot) => (spot < 0 ? "" : outcome(spot)))].join("/");
  const pieces = runsOf(stretches, key).flatMap((run) => {
    const [a, b] = [run[0].from, run.at(-1).to].map((name) => data.names[name]);
    const { facing, at } = run[run.length >> 1];
    const beyond = (a, turns) => [say("north of {a}", { a }), say("east of {a}", { a }), say("south of {a}", { a }), say("west of {a}", { a })][(facing + turns) % 4];
    let where = a ? beyond(a, 1) : b ? beyond(b, 3) : say("the stretch on the map");
    if (a && b) where = a === b ? say("near {a}", { a }) : say("between {a} and {b}", { a, b });
    const [left, right] = [0, 1].map((side) => run.map(({ spots }) => spots[side]).filter((spot) => spot >= 0));
    if (left.length && right.length && outcome(left[0]) === outcome(right[0])) return [{ words: where, spots: [...left, ...right], at }];
    return [left, right].map((spots, side) => ({ words: `${where}, ${sides[(facing + 2 * side) % 4]}`, spots, at })).filter(({ spots }) => spots.length);
  });
  return gather(pieces, outcome);
}
