// Inspecting and painting, by pointer and by keyboard. The keyboard works at the map's centre.

import { effect, signal } from "@preact/signals";
import type * as maplibre from "maplibre-gl";
import { boxOf, inBox, isInside, type Point } from "../model/geometry.js";
import type { Tool, Workspace } from "../model/workspace.js";

export const TOOLS: [Tool, label: string][] = [
  ["inspect", "Inspect"],
  ["click", "Click"],
  ["brush", "Brush"],
  ["lasso", "Lasso"],
];

const POINT_RADIUS = 10; // Pixels within which a unit without a polygon is hit.
const ARROWS: { [key: string]: Point } = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export class Tools {
  /** Where the pointer is, or the centre while the keyboard is in use, in pixels. */
  readonly cursor = signal<Point | undefined>(undefined);
  readonly usesKeys = signal(false);
  readonly unitAtCursor = signal<number | undefined>(undefined);
  /** The corners of the lasso so far, in pixels. */
  readonly rope = signal<Point[]>([]);
  private corners: Point[] = []; // The same in degrees, which a pan leaves as they are.
  private drag: { last: Point; pans: boolean; hasPainted: boolean } | undefined;

  constructor(
    private readonly map: maplibre.Map,
    private readonly space: Workspace,
  ) {
    const canvas = map.getCanvas();
    const stop = effect(() => {
      const draws = this.draws();
      map.dragPan[draws ? "disable" : "enable"]();
      canvas.style.cursor = space.tool.value === "inspect" ? "" : "crosshair";
      canvas.style.touchAction = draws ? "none" : "";
      this.setCorners([]);
    });
    map.once("remove", stop);
    map.on("move", () => {
      this.setCorners(this.corners);
      if (this.usesKeys.peek()) this.point(this.centre());
    });
    map.on("click", ({ point, originalEvent }) => {
      if (originalEvent.altKey) space.inspect(this.unitAt([point.x, point.y]));
      else if (!this.draws()) this.apply([point.x, point.y]);
    });
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", () => this.release());
    canvas.addEventListener("pointercancel", () => this.abandon());
    canvas.addEventListener("pointerleave", () => this.usesKeys.value || this.point(undefined));
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("keydown", (event) => this.key(event));
    canvas.addEventListener("focus", () => canvas.matches(":focus-visible") && this.useKeys());
    canvas.addEventListener("blur", () => {
      this.usesKeys.value = false;
      this.point(undefined);
    });
  }

  private draws(): boolean {
    return this.space.tool.value === "brush" || this.space.tool.value === "lasso";
  }

  private press(event: PointerEvent): void {
    const pans = event.button !== 0 || event.shiftKey;
    if (!event.isPrimary || event.altKey || !(this.draws() || event.button !== 0)) return;
    this.map.getCanvas().setPointerCapture(event.pointerId);
    this.drag = { last: [event.offsetX, event.offsetY], pans, hasPainted: false };
    if (!pans) this.setCorners([]);
    this.move(event);
  }

  private move(event: PointerEvent): void {
    const [{ drag }, here]: [this, Point] = [this, [event.offsetX, event.offsetY]];
    this.usesKeys.value = false;
    this.point(here);
    if (!drag) return;
    if (drag.pans) {
      this.map.panBy([drag.last[0] - here[0], drag.last[1] - here[1]], { animate: false });
    } else if (this.space.tool.value === "lasso") {
      this.setCorners([...this.corners, this.degrees(here)]);
    } else if (this.space.paint(this.swept(drag.last, here), drag.hasPainted)) {
      drag.hasPainted = true;
    }
    drag.last = here;
  }

  private release(): void {
    if (this.drag && !this.drag.pans && this.space.tool.value === "lasso") this.closeLasso();
    this.drag = undefined;
  }

  private abandon(): void {
    this.drag = undefined;
    this.setCorners([]);
  }

  private key(event: KeyboardEvent): void {
    const { key, shiftKey } = event;
    const [arrow, tool] = [ARROWS[key], TOOLS[Number(key) - 1]];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (arrow) {
      const step = shiftKey ? 100 : 12;
      this.useKeys();
      this.map.panBy([step * arrow[0], step * arrow[1]], { animate: false });
    } else if (key === "+" || key === "=" || key === "-") {
      this.map.setZoom(this.map.getZoom() + (key === "-" ? -1 : 1));
    } else if (key === "Enter" && shiftKey) {
      this.closeLasso();
    } else if (key === "Enter" || key === " ") {
      this.useKeys();
      this.apply(this.centre());
    } else if (key === "i") {
      this.space.inspect(this.unitAt(this.cursor.value ?? this.centre()));
    } else if (key === "Escape") {
      this.abandon();
      this.space.place.value = {};
    } else if (tool) {
      this.space.tool.value = tool[0];
    } else {
      return;
    }
    event.preventDefault();
  }

  /** Use the tool once, at one spot. */
  private apply(at: Point): void {
    const [{ space }, unit] = [this, this.unitAt(at)];
    const tool = space.tool.value;
    if (tool === "inspect") space.inspect(unit);
    if (tool === "click" && unit !== undefined) space.paint([unit]);
    if (tool === "brush") space.paint(this.swept(at, at));
    if (tool === "lasso") this.setCorners([...this.corners, this.degrees(at)]);
  }

  private closeLasso(): void {
    const [ring, box] = [this.corners, boxOf(this.corners)];
    this.setCorners([]);
    if (box) this.space.paint(this.unitsWhere((it) => inBox(it, box) && isInside(it, [ring])));
  }

  /** The units that the brush's middle crosses from one spot to another, or whose own it covers. */
  private swept(from: Point, to: Point): number[] {
    const radius = this.space.radius.value;
    const steps = Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / 4) || 1;
    const found = new Set<number>();
    for (let step = 1; step <= steps; step++) {
      const along = (axis: 0 | 1) => from[axis] + ((to[axis] - from[axis]) * step) / steps;
      const at: Point = [along(0), along(1)];
      for (const unit of [this.unitAt(at) ?? [], this.near(at, radius)].flat()) found.add(unit);
    }
    return [...found];
  }

  private unitAt(at: Point): number | undefined {
    const [spot, { units }] = [this.degrees(at), this.space.town];
    const covering = units.findIndex(
      ({ box, outline }) => box && inBox(spot, box) && isInside(spot, outline.flat()),
    );
    if (covering >= 0) return covering;
    const apart = (unit: number) =>
      this.map.project(units[unit]!.centre!).dist(this.map.project(spot));
    const points = this.near(at, POINT_RADIUS).filter((unit) => !units[unit]!.outline.length);
    return points.sort((a, b) => apart(a) - apart(b))[0];
  }

  /** The units whose centres are within so many pixels of a spot. */
  private near([x, y]: Point, radius: number): number[] {
    const [[east, north], [edgeEast, edgeNorth]] = [
      this.degrees([x, y]),
      this.degrees([x + radius, y + radius]),
    ];
    const [across, down] = [edgeEast - east, edgeNorth - north];
    return this.unitsWhere(
      (it) => ((it[0] - east) / across) ** 2 + ((it[1] - north) / down) ** 2 <= 1,
    );
  }

  private unitsWhere(holds: (centre: Point) => boolean): number[] {
    const found: number[] = [];
    this.space.town.units.forEach(({ centre }, unit) => {
      if (centre && holds(centre)) found.push(unit);
    });
    return found;
  }

  private useKeys(): void {
    this.usesKeys.value = true;
    this.point(this.centre());
  }

  private point(at: Point | undefined): void {
    this.cursor.value = at;
    this.unitAtCursor.value = at && this.unitAt(at);
  }

  private setCorners(corners: Point[]): void {
    this.corners = corners;
    this.rope.value = corners.map((it) => this.map.project(it)).map(({ x, y }) => [x, y]);
  }

  private centre(): Point {
    const { clientWidth, clientHeight } = this.map.getCanvas();
    return [clientWidth / 2, clientHeight / 2];
  }

  private degrees(at: Point): Point {
    return this.map.unproject(at).toArray();
  }
}
