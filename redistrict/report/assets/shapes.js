// From the page's data to canvas paths. Coordinates are metres east and south of the middle.

const NO_BOX = [Infinity, Infinity, -Infinity, -Infinity];

function joinBoxes(a, b) {
  return [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[2], b[2]), Math.max(a[3], b[3])];
}

function boxesMeet(a, b) {
  return a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];
}

function median(numbers) {
  return Float64Array.from(numbers).sort()[numbers.length >> 1];
}

// Each place with its centre, box, path and edges. A place with no edges is a point.
function readPlaces(data) {
  const places = data.rings.map((rings, index) => {
    const [x, y] = data.centres.slice(2 * index, 2 * index + 2);
    const place = { index, x, y, box: [x, y, x, y], path: new Path2D(), edges: [] };
    for (const ring of rings) traceRing(place, ring);
    return place;
  });
  findNeighbours(places);
  return places;
}

function traceRing(place, ring) {
  let [x, y] = ring;
  place.path.moveTo(x, y);
  for (let i = 2; i <= ring.length; i += 2) {
    const [toX, toY] = i < ring.length ? [x + ring[i], y + ring[i + 1]] : ring;
    place.edges.push({ x, y, toX, toY, beyond: -1 });
    place.path.lineTo(toX, toY);
    place.box = joinBoxes(place.box, [x, y, x, y]);
    [x, y] = [toX, toY];
  }
}

// Rings all turn the same way, so the place beyond an edge has that edge reversed.
function findNeighbours(places) {
  const owners = new Map();
  for (const { index, edges } of places) {
    for (const e of edges) owners.set(`${e.x},${e.y},${e.toX},${e.toY}`, index);
  }
  for (const { edges } of places) {
    for (const e of edges) e.beyond = owners.get(`${e.toX},${e.toY},${e.x},${e.y}`) ?? -1;
  }
}

// Some places as one shape: the area and outline of its polygons, and its points.
function regionOf(members) {
  const inside = new Set(members.map((place) => place.index));
  const region = { area: new Path2D(), outline: new Path2D(), points: [], box: NO_BOX };
  for (const place of members) {
    region.box = joinBoxes(region.box, place.box);
    region.area.addPath(place.path);
    if (!place.edges.length) region.points.push(place);
    let last = null;
    for (const edge of place.edges.filter((e) => !inside.has(e.beyond))) {
      if (last?.toX !== edge.x || last?.toY !== edge.y) region.outline.moveTo(edge.x, edge.y);
      region.outline.lineTo(edge.toX, edge.toY);
      last = edge;
    }
  }
  return region;
}

// One map, ready to paint: the region of each school, and those of the marked and split places.
function prepareLayer(layer, { places, ids }) {
  const members = new Map();
  for (const place of places) {
    const school = layer.school[place.index];
    if (!members.has(school)) members.set(school, []);
    members.get(school).push(place);
  }
  const marked = new Set(layer.marked);
  const splits = ids ? layer.others : {}; // A square that a boundary crosses is not a split unit.
  return {
    ...layer,
    zones: new Map([...members].map(([school, own]) => [school, regionOf(own)])),
    marked,
    sparse: marked.size > 0 && marked.size < places.length / 20 && places.length > 1000,
    marks: regionOf(places.filter(({ index }) => marked.has(index) && !(index in splits))),
    rest: regionOf(places.filter((place) => !marked.has(place.index))),
    splits: regionOf(Object.keys(splits).map((index) => places[index])),
  };
}

// What a map does to a school ("closed", "new", "larger", "smaller" or nothing), and its seats there.
function choiceOf(school, layer, index) {
  return layer.choices?.[index] ?? [null, school.seats];
}

// The box of all places, and of the schools that are not far outside it.
function extentOf(places, schools) {
  const box = places.reduce((all, place) => joinBoxes(all, place.box), NO_BOX);
  const margin = Math.max(box[2] - box[0], box[3] - box[1], 4000) / 2;
  const around = [box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin];
  const sites = schools.filter(({ at }) => at).map(({ at }) => [...at, ...at]);
  return sites.filter((site) => boxesMeet(site, around)).reduce(joinBoxes, box);
}
