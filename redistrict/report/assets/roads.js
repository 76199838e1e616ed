// Streets over the zones. The smaller ones, and their names, appear as the map is zoomed in.

const STREET = 3;
const ROAD_WIDTHS = [0, 1.7, 1.2, 0.6]; // By rank.
const MAX_ROAD_NAMES = 32;
const STREETS_FROM = 1 / 45; // Pixels for each metre.
const STREET_NAMES_FROM = 1 / 18;

function readRoads(roads = []) {
  const paths = ROAD_WIDTHS.map(() => new Path2D());
  const named = [];
  for (const [name, rank, lines] of roads) {
    const traced = lines.map((steps) => {
      let [x, y] = [0, 0];
      const points = [];
      for (let i = 0; i < steps.length; i += 2) points.push([(x += steps[i]), (y += steps[i + 1])]);
      points.forEach((point, i) => paths[rank][i ? "lineTo" : "moveTo"](...point));
      return points;
    });
    if (name) named.push({ name, rank, lines: traced });
  }
  return { paths, named };
}

function paintRoads(context, frame, { roads }) {
  const bold = Math.min(2, Math.max(0.8, Math.sqrt(frame.scale * 20)));
  inMetres(context, frame, (pixel) => {
    if (frame.scale >= STREETS_FROM) stroke(context, roads.paths[STREET], "#ffffffc0", ROAD_WIDTHS[STREET] * bold * pixel);
    for (const rank of [2, 1]) {
      stroke(context, roads.paths[rank], `${INK}38`, (ROAD_WIDTHS[rank] * bold + 1) * pixel);
      stroke(context, roads.paths[rank], "#fff", ROAD_WIDTHS[rank] * bold * pixel);
    }
  });
}

// Spots along a line that are on screen, a few pixels apart. A null marks a gap.
function* spotsAlong(frame, line) {
  const screen = [0, 0, frame.width, frame.height];
  for (let i = 1; i < line.length; i++) {
    const [a, b] = [toScreen(frame, ...line[i - 1]), toScreen(frame, ...line[i])];
    const steps = Math.ceil(Math.hypot(b[0] - a[0], b[1] - a[1]) / 8);
    if (!boxesMeet(joinBoxes([...a, ...a], [...b, ...b]), screen)) yield null;
    else for (let step = 0; step < steps; step++) {
      const spot = [0, 1].map((axis) => a[axis] + ((b[axis] - a[axis]) * step) / steps);
      yield boxesMeet([...spot, ...spot], [8, 8, frame.width - 8, frame.height - 8]) ? spot : null;
    }
  }
}

// The first stretch of a road that is straight and long enough for its name, and covers no other.
function stretchFor(frame, lines, width, taken) {
  for (const line of lines) {
    let run = [];
    for (const spot of spotsAlong(frame, line)) {
      if (!spot) run = [];
      else run.push(spot);
      for (; run.length > 1 && Math.hypot(spot[0] - run[0][0], spot[1] - run[0][1]) >= width; run.shift()) {
        const [first, [dx, dy]] = [run[0], [spot[0] - run[0][0], spot[1] - run[0][1]]];
        const straight = run.every(([x, y]) => Math.abs((x - first[0]) * dy - (y - first[1]) * dx) < 4 * width);
        const boxes = straight && run.map(([x, y]) => [x - 7, y - 7, x + 7, y + 7]);
        if (boxes && !boxes.some((box) => taken.some((other) => boxesMeet(box, other)))) {
          return { boxes, x: first[0] + dx / 2, y: first[1] + dy / 2, angle: Math.atan(dy / dx) };
        }
      }
    }
  }
}

// `taken` holds the boxes that other labels already cover.
function paintRoadNames(context, frame, { roads }, taken) {
  context.font = `italic ${FONT}`;
  const painted = new Set();
  for (const { name, rank, lines } of roads.named) {
    if (painted.size >= MAX_ROAD_NAMES || (rank === STREET && frame.scale < STREET_NAMES_FROM)) break;
    const stretch = !painted.has(name) && stretchFor(frame, lines, context.measureText(name).width + 6, taken);
    if (!stretch) continue;
    painted.add(name);
    taken.push(...stretch.boxes);
    context.save();
    context.translate(stretch.x, stretch.y);
    context.rotate(stretch.angle);
    Object.assign(context, { textAlign: "center", textBaseline: "middle", strokeStyle: "#fff", lineWidth: 3, fillStyle: INK });
    context.strokeText(name, 0, 0);
    context.fillText(name, 0, 0);
    context.restore();
  }
}
