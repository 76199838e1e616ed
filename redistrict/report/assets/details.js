// What lies under the pointer, and the card that describes it. Names only ever enter as text.

const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
const probe = document.createElement("canvas").getContext("2d");

// The index of the nearest of the points within `pixels` of the spot, or -1.
function nearestWithin(points, [x, y], pixels, frame) {
  let [nearest, least] = [-1, pixels / frame.scale];
  points.forEach((point, index) => {
    const distance = point ? Math.hypot(point[0] - x, point[1] - y) : Infinity;
    if (distance <= least) [nearest, least] = [index, distance];
  });
  return nearest;
}

function targetAt(scene, frame, x, y) {
  const spot = toMap(frame, x, y);
  const school = nearestWithin(scene.schools.map(({ at, site }, index) => (!site || scene.plans.some(({ choices }) => choices?.[index])) && at), spot, 6, frame);
  if (school >= 0) return { school };
  const points = scene.places.map((place) => !place.edges.length && [place.x, place.y]);
  const covering = scene.places.findIndex(
    ({ box, path }) => boxesMeet(box, [...spot, ...spot]) && probe.isPointInPath(path, ...spot),
  );
  const point = nearestWithin(points, spot, covering < 0 ? 14 : 6, frame);
  const place = point < 0 ? covering : point;
  return place < 0 ? null : { place };
}

function countText(count) {
  return count === null ? "hidden" : count.toLocaleString("en-US");
}

// `sides` pairs each map's caption with its layer.
function schoolDetails(scene, sides, index) {
  const { name, seats, site } = scene.schools[index];
  const loads = sides.filter(([, layer]) => layer.loads).map(([caption, layer]) => {
    const [[students, over], [change, own]] = [layer.loads[index], choiceOf(scene.schools[index], layer, index)];
    if (change === "closed") return [caption, "closes"];
    if (site && !change) return [caption, "no school"];
    return [caption, `${students} students${change ? ` for ${countText(own)} seats` : ""}${over ? ` (${over})` : ""}`];
  });
  return [name, [["Seats", seats ? countText(seats) : site ? "none today" : "closed"], ...loads]];
}

function placeDetails(scene, sides, index) {
  const schools = sides.filter(([, layer]) => layer.loads).map(([caption, layer]) => {
    const all = [layer.school[index], ...(layer.others[index] ?? [])];
    return [caption, all.map((school) => scene.schools[school]?.name ?? "no school").join(", ")];
  });
  const students = scene.students[index];
  const groups = students ? scene.groups : [];
  const shown = groups.filter((group) => group.students[index] !== null);
  const rows = shown.map((group) => [group.name, countText(group.students[index])]);
  if (shown.length < groups.length) rows.push([shown.length ? "Other groups" : "By group", "hidden"]);
  const id = scene.ids ? [["Unit", scene.ids[index]]] : [];
  return [placeName(scene, index), [...schools, ["Students", countText(students)], ...rows, ...id]];
}

// A place as people know it: by its streets, or else by the nearest school.
function placeName(scene, index) {
  if (scene.corners?.[index].length) return `Around ${scene.corners[index].join(" and ")}`;
  const { x, y } = scene.places[index];
  const school = scene.schools[nearestWithin(scene.schools.map(({ at, site }) => !site && at), [x, y], Number.MAX_VALUE, { scale: 1 })];
  if (!school) return "This area";
  const [east, north] = [x - school.at[0], school.at[1] - y];
  const km = Math.hypot(east, north) / 1000;
  const way = COMPASS.at(Math.round(Math.atan2(east, north) / (Math.PI / 4)));
  return km < 0.1 ? `Beside ${school.name}` : `${km.toFixed(1)} km ${way} of ${school.name}`;
}

// `name` is a tag, and perhaps a class after a dot. Strings become text, and false is left out.
function element(name, ...children) {
  const [tag, className] = name.split(".");
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

function fillCard(card, scene, sides, target) {
  const [title, rows] =
    "school" in target ? schoolDetails(scene, sides, target.school) : placeDetails(scene, sides, target.place);
  const list = document.createElement("dl");
  for (const [label, value] of rows) list.append(element("dt", label), element("dd", value));
  card.replaceChildren(element("b", title), list);
}

// Put the card beside a spot on the canvas, inside the maps and clear of a finger.
function placeCard(card, canvas, x, y) {
  const [outer, inner] = [card.parentElement, canvas].map((element) => element.getBoundingClientRect());
  const [left, top] = [inner.left - outer.left + x, inner.top - outer.top + y];
  const above = top - card.offsetHeight - 18;
  card.style.left = `${Math.max(0, Math.min(left + 14, outer.width - card.offsetWidth))}px`;
  card.style.top = `${above >= 0 ? above : top + 22}px`;
}
