// The tools that label a slice: the brush, the eraser, polygons, and the fill between horizons.

import { pointOn, voxelAt } from "../frame.js";
import { change } from "../labels.js";
import { horizonData, shownHorizons } from "../layers/horizons.js";
import { entriesShown, flip, voxelPath } from "../layers/labels.js";
import { brief } from "../page.js";
import { state, tell, update } from "../state.js";
import { isLine } from "../views.js";
import { PolygonEditor, REACH } from "./polygons.js";

const SPACING = 5; // pixels between the points of a stroke
const BRIDGED_TRACES = 20; // a fill goes on over a gap in a horizon that is no wider
const TOLERANCE = 0.2; // samples, by which a fill's outline may leave the horizon

const placeOf = ({ kind, at }) => ({ [kind]: at });
const add = (entry) => change({ slices: [...state.labels.slices, entry] });

// Rounds a point to a tenth of a voxel, and puts it in the file's order.
export function storedPoint(point) {
  const steps = state.frame.screen.map(({ step }) => step / 10);
  return flip(point.map((value, n) => Number(brief(Math.round(value / steps[n]) * steps[n], 8))));
}

function strokeTool(key) {
  const extended = (entry, point) => ({ ...entry, [key]: [...entry[key], storedPoint(point)] });
  return {
    press(point) {
      const named = key === "stroke" ? { facies: state.facies } : {};
      const entry = { ...named, ...placeOf(state.frame.view), [key]: [storedPoint(point)], width: state.brushWidth };
      update({ draft: { role: "slices", entry } });
      return true;
    },
    drag(point, plot) {
      const entry = state.draft?.entry;
      if (entry && plot.gap(flip(entry[key].at(-1)), point) >= SPACING) update({ draft: { role: "slices", entry: extended(entry, point) } });
    },
    release(point) {
      const entry = state.draft?.entry;
      update({ draft: null });
      if (!entry || (key === "erase" && !entriesShown().length)) return;
      add(point && String(storedPoint(point)) !== String(entry[key].at(-1)) ? extended(entry, point) : entry);
    },
    paint(axes, plot) {
      if (state.cursor?.plot !== plot) return;
      const { point } = state.cursor;
      const center = axes.pixelOf(point);
      const edge = axes.pixelOf(point.map((value, n) => value + (state.brushWidth / 2) * state.frame.screen[n].step));
      const ring = new Path2D();
      ring.ellipse(...center, ...edge.map((value, n) => Math.abs(value - center[n])), 0, 0, 2 * Math.PI);
      axes.line(ring, "#fff", { width: 1 });
    },
  };
}

export const brush = strokeTool("stroke");
export const eraser = strokeTool("erase");

function isHit(entry, point, plot) {
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  const voxel = point.map((value, n) => value / state.frame.screen[n].step);
  if (entry.points) return pen.isPointInPath(voxelPath(entry.points), ...voxel, "evenodd");
  Object.assign(pen, { lineCap: "round", lineWidth: Math.max(entry.width ?? 1, 1) });
  if (pen.isPointInStroke(voxelPath(entry.stroke), ...voxel)) return true;
  pen.lineWidth = REACH; // a thin stroke is found by its distance on the screen
  return pen.isPointInStroke(plot.axes.path(entry.stroke.map(flip)), ...plot.axes.pixelOf(point));
}

class SliceEditor extends PolygonEditor {
  paint(axes, plot) {
    super.paint(axes, plot);
    const { selected } = state;
    if (!selected?.stroke || !entriesShown().includes(selected)) return;
    axes.line(axes.path(selected.stroke.map(flip)), "#fff", { width: 1.2, dashes: [4, 4] });
    axes.dots([selected.stroke[0], selected.stroke.at(-1)].map(flip), 3.5);
  }
}

export const polygons = new SliceEditor({
  role: "slices",
  flip,
  isHit,
  isDrawing: () => state.tool === "draw",
  // Accepted previews come first, since they lie beneath everything else.
  entries: () => entriesShown().filter((entry) => state.labels.left.includes(entry)).sort((a, b) => !!b.accepted - !!a.accepted),
  entryFor: (points) => ({ facies: state.facies, ...placeOf(state.frame.view), points }),
  chosen: (entry) => update({ selected: entry, facies: entry.facies }),
});

// The algorithm of Douglas and Peucker, on [trace, level] points.
function simplified(points, tolerance) {
  const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)];
  const misfits = points.map(([x, y]) => Math.abs(y - y0 - ((x - x0) * (y1 - y0)) / (x1 - x0)));
  const worst = misfits.indexOf(Math.max(...misfits));
  if (!(misfits[worst] > tolerance)) return [points[0], points.at(-1)];
  return [...simplified(points.slice(0, worst + 1), tolerance), ...simplified(points.slice(worst), tolerance).slice(1)];
}

// Returns the outline of the interval around a voxel, between the horizons above and below it.
function intervalAround({ trace, z }) {
  const { frame } = state;
  const levels = shownHorizons().flatMap(({ name }) => (horizonData(name) ? [horizonData(name).values] : []));
  const here = levels.filter((own) => Number.isFinite(own[trace])).sort((a, b) => a[trace] - b[trace]);
  const [upper, lower] = [here.findLast((own) => own[trace] <= z), here.find((own) => own[trace] > z)];
  if (!upper && !lower) return null;
  const [top, base] = frame.axes.extent[1];
  const traces = [trace];
  for (const way of [-1, 1]) {
    for (let [n, last] = [trace + way, trace]; n >= 0 && n < frame.traces.length && Math.abs(n - last) <= BRIDGED_TRACES; n += way) {
      if ((lower ? lower[n] : base) >= (upper ? upper[n] : top)) traces.push((last = n));
    }
  }
  traces.sort((a, b) => a - b);
  const edge = (own, otherwise) => simplified(traces.map((n) => pointOn(frame, n, own ? own[n] : otherwise)), TOLERANCE * frame.screen[1].step);
  return traces.length > 1 ? [...edge(upper, top), ...edge(lower, base).reverse()] : null;
}

export const fill = {
  click(point) {
    const voxel = isLine(state.frame.view) && voxelAt(state.frame, point);
    const outline = voxel && intervalAround(voxel);
    if (outline) add({ facies: state.facies, ...placeOf(state.frame.view), points: outline.map(storedPoint) });
    else tell("Click above or below a horizon, on an inline or a crossline.");
  },
};
