// Keep a MapLibre map showing what the workspace holds.

import { effect } from "@preact/signals";
import type { Feature } from "geojson";
import * as maplibre from "maplibre-gl";
import { mainSchool, schoolName, siteOf, where } from "../model/district.js";
import { choiceAt, seatsOf, whole } from "../model/figures.js";
import { bordersOf, boxOf, type Point } from "../model/geometry.js";
import { listed } from "../model/options.js";
import type { Place, Workspace } from "../model/workspace.js";
import { colourOf, shader } from "./shading.js";
import { collection, feature, MARKS, shapeOf, styleOf } from "./style.js";

const MAX_MARKED = 3000; // More outlines than this would hide the map.
// Colours change at once. Lines and labels cost more, and wait for the figures of a stroke.
const REDRAW_MS = 80;

maplibre.setWorkerUrl("/maplibre-worker.js");

/** Draw the map in an element. It is kept up to date until it is removed. */
export function createMap(container: HTMLElement, space: Workspace): maplibre.Map {
  const everywhere = { around: space.town.units.map((_, unit) => unit) };
  const map = new maplibre.Map({
    container,
    style: styleOf(space.town),
    bounds: boxAround(space, everywhere),
    fitBoundsOptions: { padding: 20, maxZoom: 16 },
    attributionControl: false,
    boxZoom: false,
    doubleClickZoom: false,
    dragRotate: false,
    touchPitch: false,
    keyboard: false,
    renderWorldCopies: false,
    fadeDuration: 0,
    maxZoom: 19,
    validateStyle: false,
  });
  map.touchZoomRotate.disableRotation();
  map.addControl(new maplibre.NavigationControl({ showCompass: false }), "bottom-right");
  map.addControl(new maplibre.ScaleControl(), "bottom-right");
  map.once("style.load", () => {
    const stops = [colouring, bordering, marking, labelling, zooming].map((keeper) =>
      effect(keeper(map, space)),
    );
    map.once("remove", () => {
      for (const stop of stops) stop();
    });
  });
  return map;
}

/** Gives the body of an effect, which runs again when any signal that it reads changes. */
type Keeper = (map: maplibre.Map, space: Workspace) => () => void;

/** A function that replaces a source's features shortly, with the latest that it was given. */
function filler(map: maplibre.Map, source: string): (features: () => Feature[]) => void {
  let latest: (() => Feature[]) | undefined;
  const fill = () => {
    map.getSource<maplibre.GeoJSONSource>(source)?.setData(collection(latest!()));
    latest = undefined;
  };
  return (features) => {
    if (!latest) setTimeout(fill, REDRAW_MS);
    latest = features;
  };
}

const colouring: Keeper = (map, space) => {
  const shown: string[] = [];
  return () => {
    const shade = shader(space);
    // White streets would vanish on the pale colours of the other shadings.
    const street = space.shading.value === "zone" ? "#ffffff" : "#c9bba0";
    for (const layer of ["streets", "main roads"])
      map.setPaintProperty(layer, "line-color", street);
    for (const id of space.town.units.keys()) {
      const colour = shade(id);
      if (colour !== shown[id]) map.setFeatureState({ source: "units", id }, { colour });
      shown[id] = colour;
    }
  };
};

const bordering: Keeper = (map, space) => {
  const borders = bordersOf(space.town.units.map(({ outline }) => outline));
  const fill = filler(map, "borders");
  return () => {
    const zones = space.zones.value;
    fill(() => {
      const cut = borders.filter(({ a, b }) => mainSchool(zones[a]!) !== mainSchool(zones[b]!));
      return [feature({ type: "MultiLineString", coordinates: cut.map(({ line }) => line) })];
    });
  };
};

const marking: Keeper = (map, space) => {
  const fill = filler(map, "marks");
  const { units, unitIndex } = space.town;
  return () => {
    const [level, place, selected] = [space.level.value, space.place.value, space.unit.value];
    const { painted, rules } = space.draft.value.version.value;
    const pinned = [...listed(rules, "pin", level).keys()].flatMap((id) => unitIndex.get(id) ?? []);
    const [zones, before] = [space.zones.value, space.baseline.value.zones];
    const isSetAgainst = space.proposal.value || space.compared.value;
    const differing = isSetAgainst ? where(zones, (zone, unit) => zone !== before[unit]) : [];
    const outlined = (some: number[], colour: string, width: number) =>
      (some.length > MAX_MARKED ? [] : some).flatMap((unit) =>
        shapeOf(units[unit]!).map((shape) => feature(shape, { colour, width })),
      );
    const found = { colour: MARKS.found, width: 3 };
    fill(() => [
      ...outlined(differing, MARKS.differs, 2),
      ...outlined([...pinned, ...painted[level.index]!], MARKS.painted, 1.5),
      ...outlined(place.units ?? [], MARKS.found, place.units?.length === 1 ? 3 : 1.5),
      feature({ type: "MultiLineString", coordinates: place.lines ?? [] }, found),
      ...(place.points ?? []).map((coordinates) =>
        feature({ type: "Point", coordinates }, { ...found, colour: MARKS.selected }),
      ),
      ...outlined(selected === undefined ? [] : [selected], MARKS.selected, 3),
    ]);
  };
};

const labelling: Keeper = (map, space) => {
  const fill = filler(map, "schools");
  return () => {
    const [level, card, year] = [space.level.value, space.levelCard.value, space.year.value];
    fill(() =>
      level.schools.flatMap((school, index) => {
        const [coordinates, found] = [siteOf(school), seatsOf(card, index, year)];
        const choice = choiceAt(card, level, index);
        const name = schoolName(level, index) + (choice && ` (${choice})`);
        const properties = {
          name,
          label: found?.seats ? `${name}\n${whole(found.load)} / ${whole(found.seats)}` : name,
          colour: found?.seats === 0 ? "#ffffff" : colourOf(level, index),
          overfull: Boolean(found && found.load > found.seats),
        };
        return coordinates ? [feature({ type: "Point", coordinates }, properties)] : [];
      }),
    );
  };
};

const zooming: Keeper = (map, space) => () => {
  const box = boxAround(space, space.place.value);
  const { clientWidth, clientHeight } = map.getContainer();
  const padding = Math.min(clientWidth, clientHeight) / 6;
  if (box) map.fitBounds(box, { padding, maxZoom: 15, animate: false });
};

function boxAround({ town }: Workspace, place: Place) {
  const { units = [], around = [], lines = [], points = [] } = place;
  const corners = [...units, ...around].flatMap((unit): Point[] => {
    const box = town.units[unit]!.box;
    return box
      ? [
          [box[0], box[1]],
          [box[2], box[3]],
        ]
      : [];
  });
  return boxOf([...corners, ...lines.flat(), ...points]);
}
