// The map's layers. It names no tiles and no fonts, so nothing is fetched: MapLibre draws labels
// in the browser's own font.

import type { Feature, FeatureCollection, Geometry } from "geojson";
import type { ExpressionSpecification, LayerSpecification, StyleSpecification } from "maplibre-gl";
import { lineOf, type Town, type Unit } from "../model/district.js";
import { BLANK } from "./shading.js";

export const INK = "#1d2330";
export const MARKS = {
  painted: "#111111",
  differs: "#6a00b8",
  found: "#d6001c",
  selected: "#0050e6",
};

export const collection = (features: Feature[]): FeatureCollection => ({
  type: "FeatureCollection",
  features,
});

export const feature = (geometry: Geometry, properties: object = {}, id?: number): Feature => ({
  type: "Feature",
  geometry,
  properties,
  id,
});

/** A unit's polygons, or else its point, or nothing. */
export function shapeOf({ outline, centre }: Unit): Geometry[] {
  if (outline.length) return [{ type: "MultiPolygon", coordinates: outline }];
  return centre ? [{ type: "Point", coordinates: centre }] : [];
}

const COLOUR: ExpressionSpecification = [
  "to-color",
  ["coalesce", ["feature-state", "colour"], BLANK],
];
const IS_POINT: ExpressionSpecification = ["==", ["geometry-type"], "Point"];
const byZoom = (far: number, near: number): ExpressionSpecification => [
  "interpolate",
  ["linear"],
  ["zoom"],
  10,
  far,
  16,
  near,
];
const HALO = { "text-color": INK, "text-halo-color": "#ffffff", "text-halo-width": 1.5 };

function streetLayers(id: string, filter: ExpressionSpecification, minzoom: number, width: number) {
  const shared = { source: "streets", filter };
  const line: LayerSpecification = {
    ...shared,
    id,
    type: "line",
    minzoom,
    paint: {
      "line-color": "#ffffff",
      "line-width": byZoom(width / 3, 2 * width),
      "line-opacity": 0.8,
    },
  };
  const label: LayerSpecification = {
    ...shared,
    id: `${id} names`,
    type: "symbol",
    minzoom: Math.max(minzoom + 1, 11),
    layout: {
      "symbol-placement": "line",
      "text-field": ["get", "name"],
      "text-font": ["sans-serif"],
      "text-size": 11,
    },
    paint: HALO,
  };
  return [line, label] as const;
}

export function styleOf({ units, streets }: Town): StyleSpecification {
  const source = (features: Feature[] = []) =>
    ({
      type: "geojson",
      data: collection(features),
      maxzoom: 16,
      buffer: 8,
      tolerance: 0.5,
    }) as const;
  const [minor, minorNames] = streetLayers("streets", ["==", ["get", "main"], false], 11.5, 1.5);
  const [main, mainNames] = streetLayers("main roads", ["get", "main"], 0, 3);
  return {
    version: 8,
    transition: { duration: 0 },
    sources: {
      units: source(units.flatMap((unit, id) => shapeOf(unit).map((it) => feature(it, {}, id)))),
      streets: source(
        streets.map((street) =>
          feature(
            { type: "LineString", coordinates: lineOf(street) },
            { name: street.name, main: street.rank === 1 || street.rank === 2 },
          ),
        ),
      ),
      borders: source(),
      marks: source(),
      schools: source(),
    },
    layers: [
      {
        id: "units",
        type: "fill",
        source: "units",
        paint: { "fill-color": COLOUR, "fill-outline-color": "rgba(0, 0, 0, 0.13)" },
      },
      {
        id: "unit points",
        type: "circle",
        source: "units",
        filter: IS_POINT,
        paint: {
          "circle-color": COLOUR,
          "circle-radius": byZoom(5, 10),
          "circle-stroke-width": 0.5,
        },
      },
      minor,
      main,
      {
        id: "borders",
        type: "line",
        source: "borders",
        paint: { "line-color": "#4a5160", "line-width": byZoom(0.8, 2.5) },
      },
      {
        id: "marks",
        type: "line",
        source: "marks",
        layout: { "line-join": "round" },
        paint: { "line-color": ["get", "colour"], "line-width": ["get", "width"] },
      },
      {
        id: "marked points",
        type: "circle",
        source: "marks",
        filter: IS_POINT,
        paint: {
          "circle-opacity": 0,
          "circle-radius": byZoom(7, 12),
          "circle-stroke-color": ["get", "colour"],
          "circle-stroke-width": ["get", "width"],
        },
      },
      minorNames,
      mainNames,
      {
        id: "schools",
        type: "circle",
        source: "schools",
        paint: {
          "circle-color": ["get", "colour"],
          "circle-radius": byZoom(3.5, 7),
          "circle-stroke-color": ["case", ["get", "overfull"], MARKS.found, INK],
          "circle-stroke-width": ["case", ["get", "overfull"], 3, 1.5],
        },
      },
      {
        id: "school names",
        type: "symbol",
        source: "schools",
        layout: {
          "text-field": ["step", ["zoom"], ["get", "name"], 11, ["get", "label"]],
          "text-font": ["sans-serif"],
          "text-size": byZoom(10, 14),
          "text-variable-anchor": ["top", "bottom", "left", "right"],
          "text-radial-offset": 0.8,
          "text-justify": "auto",
          "text-padding": byZoom(12, 0),
        },
        paint: HALO,
      },
    ],
  };
}
