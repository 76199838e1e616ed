// Paint one map. A frame has its size in CSS pixels, its centre, and its pixels for each metre.

const INK = "#1c2733";
const OVERFULL = "#b8420b";
const NO_SCHOOL = "#dddddd";
const DIFFERING = "#aa00aa";
const CHOSEN = "#1f5fa8";
const PAPER = "#fbfcfd";
const FONT = `11px ${getComputedStyle(document.body).fontFamily}`;
const MAX_LABELLED = 30;
const MAX_TIED = 3000;

function toScreen(frame, x, y) {
  return [(x - frame.x) * frame.scale + frame.width / 2, (y - frame.y) * frame.scale + frame.height / 2];
}

function toMap(frame, x, y) {
  return [(x - frame.width / 2) / frame.scale + frame.x, (y - frame.height / 2) / frame.scale + frame.y];
}

function inMetres(context, frame, paint) {
  context.save();
  context.translate(...toScreen(frame, 0, 0));
  context.scale(frame.scale, frame.scale);
  paint(1 / frame.scale);
  context.restore();
}

function stroke(context, path, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke(path);
}

function fill(context, path, colour) {
  context.fillStyle = colour;
  context.fill(path);
}

// Points as discs, or as diamonds, in screen pixels.
function pointPath(frame, points, radius, diamonds = false) {
  const path = new Path2D();
  for (const point of points) {
    const [x, y] = toScreen(frame, point.x, point.y);
    if (!boxesMeet([x, y, x, y], [-radius, -radius, frame.width + radius, frame.height + radius])) continue;
    path.moveTo(x + radius, y);
    if (!diamonds) path.arc(x, y, radius, 0, 2 * Math.PI);
    else for (const [i, j] of [[0, 1], [-1, 0], [0, -1], [1, 0]]) path.lineTo(x + i * radius, y + j * radius);
  }
  return path;
}

// Hatching or dots that keep their size on screen at any zoom.
function texture(context, frame, kind) {
  const side = Math.round(6 * frame.ratio);
  const tile = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const pen = tile.getContext("2d");
  pen.scale(side / 6, side / 6);
  if (kind === "hatch") stroke(pen, new Path2D("M-1 1 1-1M0 6 6 0M5 7 7 5"), `${INK}b0`, 0.8);
  else fill(pen, new Path2D("M.4 1.5a1 1 0 1 0 0-.01"), `${INK}c0`);
  const pattern = context.createPattern(tile, "repeat");
  pattern.setTransform(context.getTransform().inverse());
  return pattern;
}

function paintZones(context, frame, scene, layer) {
  const seen = [...toMap(frame, -10, -10), ...toMap(frame, frame.width + 10, frame.height + 10)];
  const grain = scene.grain * frame.scale;
  // The zone of the school that the reader looked for goes on top, with a heavy border.
  const zones = [...layer.zones].sort(([a], [b]) => (a === scene.found) - (b === scene.found));
  for (const [school, zone] of zones) {
    if (!boxesMeet(zone.box, seen)) continue;
    const colour = scene.schools[school]?.colour ?? NO_SCHOOL;
    // The fill goes over the outline, and so hides it where neighbours' corners do not match.
    inMetres(context, frame, (pixel) => {
      stroke(context, zone.outline, INK, (school === scene.found ? 6 : grain > 12 ? 2.6 : 1.5) * pixel);
      fill(context, zone.area, colour);
      if (grain > 8 && !scene.roads.named.length) stroke(context, zone.area, "#ffffff70", 0.6 * pixel);
    });
  }
}

// With no polygons there are no zones to see, so a line ties each point to its school.
function paintTies(context, frame, scene, layer) {
  for (const [school, { points }] of layer.zones) {
    const { at, colour } = scene.schools[school] ?? {};
    if (!at) continue;
    const ties = new Path2D(points.map(({ x, y }) => `M${x} ${y}L${at}`).join(""));
    inMetres(context, frame, (pixel) => stroke(context, ties, `${colour}${scene.fade ? 40 : 90}`, pixel));
  }
}

function paintPoints(context, frame, scene, layer, plan) {
  const radius = Math.min(7, Math.max(1.6, (scene.spacing * frame.scale || Infinity) * 0.33));
  const { marked } = scene.fade ? plan : layer;
  if (scene.places.length <= MAX_TIED) paintTies(context, frame, scene, layer);
  for (const [school, { points }] of layer.zones) {
    const colour = scene.schools[school]?.colour ?? NO_SCHOOL;
    const discs = pointPath(frame, points.filter(({ index }) => !marked.has(index)), radius);
    const diamonds = pointPath(frame, points.filter(({ index }) => marked.has(index)), radius * 1.3, true);
    context.globalAlpha = scene.fade ? 0.2 : 1;
    fill(context, discs, colour);
    if (radius > 3) stroke(context, discs, `${INK}50`, 0.6);
    context.globalAlpha = 1;
    fill(context, diamonds, colour);
    stroke(context, diamonds, INK, radius > 3 ? 1.2 : 0.7);
  }
  fill(context, pointPath(frame, layer.splits.points, radius / 3), INK);
  if (scene.differing) stroke(context, pointPath(frame, scene.differing.points, radius + 3), DIFFERING, 1.5);
}

function paintMarks(context, frame, scene, layer, plan) {
  inMetres(context, frame, (pixel) => {
    if (scene.fade) fill(context, plan.rest.area, `${PAPER}a8`);
    fill(context, layer.marks.area, texture(context, frame, "hatch"));
    fill(context, layer.splits.area, texture(context, frame, "dots"));
    // A few small places would be lost without a heavy rim.
    const { sparse, marks, splits } = scene.fade ? plan : layer;
    for (const { outline } of [marks, splits]) stroke(context, outline, INK, (sparse ? 1.2 : 0.4) * pixel);
    if (scene.differing) stroke(context, scene.differing.outline, DIFFERING, 2 * pixel);
  });
}

// Behind a school's own mark: a star if it is new, and a square if its seats change.
function paintChange(context, x, y, r, change) {
  const tips = Array.from({ length: 10 }, (_, i) => [x + (i % 2 ? 1.4 : 3) * r * Math.sin((i * Math.PI) / 5), y - (i % 2 ? 1.4 : 3) * r * Math.cos((i * Math.PI) / 5)]);
  const path = new Path2D(change === "new" ? `M${tips.join("L")}z` : `M${x - 2 * r} ${y - 2 * r}h${4 * r}v${4 * r}h${-4 * r}z`);
  stroke(context, path, "#fff", 2);
  fill(context, path, CHOSEN);
}

// Returns the boxes that the schools and their names cover.
function paintSchools(context, frame, scene, layer) {
  const sites = scene.schools
    .map((school, index) => ({ ...school, index, choice: choiceOf(school, layer, index), at: school.at && toScreen(frame, ...school.at) }))
    .filter(({ site, choice }) => !site || choice[0])
    .filter(({ at }) => at && boxesMeet([...at, ...at], [0, 0, frame.width, frame.height]));
  const usual = Math.min(4.5, Math.max(1.3, frame.width / Math.sqrt(sites.length) / 17));
  for (const { at: [x, y], choice: [change, seats], index } of sites) {
    const r = change ? Math.max(usual, 3.5) : usual;
    if (change && seats) paintChange(context, x, y, r, change);
    if (!seats) {
      const cross = new Path2D(`M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`);
      stroke(context, cross, "#fff", r);
      stroke(context, cross, INK, r / 2);
    } else if (layer.loads?.[index][1]) {
      const triangle = new Path2D(`M${x} ${y - 1.9 * r}l${1.7 * r} ${3 * r}h${-3.4 * r}z`);
      stroke(context, triangle, "#fff", r / 1.6);
      fill(context, triangle, OVERFULL);
    } else {
      const disc = new Path2D(`M${x - r} ${y}a${r} ${r} 0 1 0 0-.01z`);
      fill(context, disc, "#fff");
      stroke(context, disc, INK, r / 2.4);
    }
  }
  const chosen = sites.filter(({ choice }) => choice[0]).length;
  const named = sites.filter(({ index, choice }) => sites.length <= MAX_LABELLED || index === scene.found || (choice[0] && chosen <= MAX_LABELLED / 2));
  const labels = paintLabels(context, frame, named.sort((a, b) => (b.index === scene.found) - (a.index === scene.found)));
  return [...labels, ...named.map(({ at }) => [...at, ...at])];
}

// Each name goes under or over its school, and is left out if it would cover another. It carries
// the colour of the school's zone, which need not be the zone that the school stands in.
function paintLabels(context, frame, sites) {
  context.font = `600 ${FONT}`;
  const taken = [];
  for (const { name, at, colour } of sites) {
    const text = name.length > 28 ? `${name.slice(0, 27)}…` : name;
    const width = context.measureText(text).width + 16;
    const left = Math.max(0, Math.min(at[0] - width / 2, frame.width - width));
    const box = [at[1] + 8, at[1] - 25]
      .map((top) => [left, top, left + width, top + 15])
      .find((free) => !taken.some((other) => boxesMeet(free, other)));
    if (!box) continue;
    taken.push(box);
    context.fillStyle = "#ffffffe6";
    context.fillRect(left, box[1], width, 15);
    context.fillStyle = colour;
    context.fillRect(left + 2, box[1] + 3, 8, 9);
    context.fillStyle = INK;
    context.fillText(text, left + 13, box[1] + 11.5);
  }
  return taken;
}

function paintScale(context, frame) {
  const most = 90 / frame.scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].find((digit) => digit * power <= most) * power;
  const text = `${metres / 1000} km`;
  const [length, y] = [metres * frame.scale, frame.height - 10];
  context.font = FONT;
  context.fillStyle = `${PAPER}d0`;
  context.fillRect(4, y - 12, length + context.measureText(text).width + 18, 18);
  stroke(context, new Path2D(`M10 ${y - 5}v5h${length}v-5`), INK, 1);
  context.fillStyle = INK;
  context.fillText(text, length + 16, y + 1);
}

// When fading, both maps keep bright the places that move under `plan`.
function paintMap(context, frame, scene, layer, plan) {
  context.setTransform(frame.ratio, 0, 0, frame.ratio, 0, 0);
  context.lineJoin = context.lineCap = "round";
  context.fillStyle = PAPER;
  context.fillRect(0, 0, frame.width + 1, frame.height + 1);
  paintZones(context, frame, scene, layer);
  paintMarks(context, frame, scene, layer, plan);
  paintRoads(context, frame, scene);
  const found = scene.found >= 0 && layer.zones.get(scene.found);
  if (found && scene.fade) inMetres(context, frame, (pixel) => stroke(context, found.outline, INK, 2.5 * pixel));
  paintPoints(context, frame, scene, layer, plan);
  const taken = paintSchools(context, frame, scene, layer);
  if (scene.roads.named.length) {
    paintRoadNames(context, frame, scene, taken);
    paintSchools(context, frame, scene, layer); // No name may cover a school.
  }
  if (scene.pin) paintPin(context, toScreen(frame, scene.pin.x, scene.pin.y));
  paintScale(context, frame);
}

function paintPin(context, [x, y]) {
  const pin = new Path2D(`M${x} ${y}l-7 -13a8 8 0 1 1 14 0z`);
  stroke(context, pin, "#fff", 4);
  fill(context, pin, INK);
  fill(context, new Path2D(`M${x - 3} ${y - 17}a3 3 0 1 0 0-.01z`), "#fff");
}

// Ring the place or school whose details are showing.
function paintTarget(context, frame, scene, target) {
  const place = scene.places[target.place];
  if (place?.edges.length) {
    inMetres(context, frame, (pixel) => {
      stroke(context, place.path, "#fff", 5 * pixel);
      stroke(context, place.path, INK, 2 * pixel);
    });
  } else {
    const [x, y] = place ? [place.x, place.y] : scene.schools[target.school].at;
    stroke(context, pointPath(frame, [{ x, y }], 10), INK, 2);
  }
}
