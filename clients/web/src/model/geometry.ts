// Plane geometry for drawing and for picking units. No figure comes from it.

export type Point = [number, number];
/** Polygons, each a list of rings. */
export type Outline = Point[][][];
export type Box = [west: number, south: number, east: number, north: number];

const POLYGON = 3;
const MULTIPOLYGON = 6;

/** The polygons in some WKB, plain or with heights. None if it is anything else. */
export function readWkb(bytes: Uint8Array): Outline {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let at = 0;
  let little = true;
  const skip = (size: number) => {
    at += size;
    return at - size;
  };
  const whole = () => view.getUint32(skip(4), little);
  const each = <T>(read: () => T): T[] => {
    const found: T[] = [];
    for (let left = whole(); left > 0; left--) found.push(read());
    return found;
  };

  function geometry(): Outline {
    little = view.getUint8(skip(1)) === 1;
    const type = whole();
    const [code, flags] = [type & 0xffff, type >>> 29]; // ISO's thousands, and PostGIS's bits.
    const extra = [0, 1, 1, 2][Math.floor(code / 1000) | (flags >>> 1)] ?? 0;
    if (flags & 1) skip(4);
    if (code % 1000 === MULTIPOLYGON) return each(geometry).flat();
    if (code % 1000 !== POLYGON) throw new RangeError("no polygon");
    const point = (): Point => {
      const start = skip(16 + 8 * extra);
      return [view.getFloat64(start, little), view.getFloat64(start + 8, little)];
    };
    return [each(() => each(point))];
  }

  try {
    return bytes.length ? geometry() : [];
  } catch {
    return [];
  }
}

/** The box around some points, or undefined if there are none. */
export function boxOf(points: Iterable<Point>): Box | undefined {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return box[0] <= box[2] ? box : undefined;
}

export const inBox = ([x, y]: Point, box: Box) =>
  x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3];

/** Whether a point is inside an odd number of rings, so that a hole is outside. */
export function isInside([x, y]: Point, rings: Point[][]): boolean {
  let inside = false;
  for (const ring of rings) {
    let [px, py] = ring.at(-1) ?? [x, y];
    for (const [qx, qy] of ring) {
      if (py > y !== qy > y && x < px + ((y - py) / (qy - py)) * (qx - px)) inside = !inside;
      [px, py] = [qx, qy];
    }
  }
  return inside;
}

/** A line that two units share. */
export interface Border {
  a: number;
  b: number;
  line: Point[];
}

/** The lines along which two outlines have the very same corners. */
export function bordersOf(outlines: Outline[]): Border[] {
  const owners = new Map<number, number>();
  const borders: Border[] = [];
  for (const [b, outline] of outlines.entries()) {
    for (const ring of outline.flat()) {
      let last: Border | undefined;
      for (let i = 1; i < ring.length; i++) {
        const [p, q] = [ring[i - 1]!, ring[i]!];
        // The middle of an edge, to a few millimetres, is the same in both directions.
        const [x, y] = [Math.round((p[0] + q[0]) * 1e7), Math.round((p[1] + q[1]) * 1e7)];
        const key = (x % 2 ** 26) * 2 ** 26 + (y % 2 ** 26);
        const a = owners.get(key) ?? b;
        if (a === b) {
          owners.set(key, b);
          last = undefined;
        } else if (last?.a === a) {
          last.line.push(q);
        } else {
          last = { a, b, line: [p, q] };
          borders.push(last);
        }
      }
    }
  }
  return borders;
}
