// The geometry of a view on the screen: its axes, and where the values of its layers belong.

import { state } from "./state.js";
import { indexOf, isMap, KINDS, positionOf, queryOf, valueOf } from "./views.js";

const shownCount = (axis) => Math.ceil(axis.count / axis.stride);
const edges = (axis) => [-0.5, shownCount(axis) - 0.5].map((n) => axis.first + n * axis.stride * axis.step);

// Crosslines run across a map and inlines up, or down if the survey would otherwise be mirrored.
export function mapAxes({ axes: [inlines, crosslines], bin, ground }) {
  const [[a, b], [c, d]] = ground?.steps ?? [[0, 1], [1, 0]];
  const isMirrored = c * b - d * a < 0;
  const [down, across] = bin ?? [1, 1];
  return {
    labels: [crosslines.label, inlines.label],
    extent: [edges(crosslines), isMirrored ? edges(inlines) : edges(inlines).reverse()],
    aspect: (crosslines.count * across) / (inlines.count * down),
    isMirrored,
  };
}

// The value of pixel (x, y) of a map is at first + x * across + y * down.
export function mapLayout(height, width, isMirrored) {
  return { width, height, across: 1, first: isMirrored ? 0 : width * (height - 1), down: isMirrored ? width : -width };
}

function mapFrame(view, survey) {
  const [inlines, crosslines] = survey.axes;
  const axes = mapAxes(survey);
  const layout = mapLayout(shownCount(inlines), shownCount(crosslines), axes.isMirrored);
  return { view, screen: [crosslines, inlines], layout, axes: { ...axes, zoomKeys: ["map across", "map down"] } };
}

// The path holds the traces of an arbitrary line, and the datum the levels that are flattened.
function sectionFrame(view, survey, path, datum) {
  const [z, fixed] = [survey.axes[2], KINDS.indexOf(view.kind)];
  const label = `Distance (${survey.ground?.unit ?? "bins"})`;
  const x = path ? { label, first: 0, step: path.step, count: path.rows.length, stride: 1 } : survey.axes[1 - fixed];
  const line = path ? null : indexOf(survey.axes[fixed], view.at);
  const traces = Array.from({ length: shownCount(x) }, (_, n) => {
    if (path) return [path.rows[n], path.columns[n]];
    return fixed ? [n * x.stride, line] : [line, n * x.stride];
  });
  const known = datum?.filter(Number.isFinite).sort() ?? [];
  const [top, base] = edges(z);
  const axes = {
    labels: [x.label, datum ? `${z.label.split(" ")[0]} below ${view.flatten} (${z.unit})` : z.label],
    extent: [edges(x), known.length ? [top - known.at(-1), base - known[0]] : [top, base]],
    zoomKeys: [`across ${path ? queryOf(view) : view.kind}`, datum ? "flattened" : "z"],
  };
  const layout = { width: traces.length, height: shownCount(z), first: 0, across: shownCount(z), down: 1 };
  return { view, screen: [x, z], layout, axes, traces, datum };
}

export function frameOf(view, path, datum) {
  const frame = isMap(view) ? mapFrame(view, state.survey) : sectionFrame(view, state.survey, path, datum);
  return { ...frame, query: queryOf(view), edition: state.survey.edition };
}

// Returns the point of a section at a level of its nth trace.
export function pointOn({ screen: [x], datum }, trace, level) {
  return [x.first + trace * x.stride * x.step, level - (datum ? datum[trace] : 0)];
}

// Returns the trace of a section that is nearest to a row and a column, and the distance in bins.
export function nearestTrace({ traces }, [row, column]) {
  let [trace, distance] = [0, Infinity];
  traces.forEach(([i, j], n) => {
    const own = Math.hypot(i - row, j - column);
    if (own < distance) [trace, distance] = [n, own];
  });
  return { trace, distance };
}

// Returns the voxel under a point: its row, column and, on a section, level; and its place in a layer.
export function voxelAt(frame, point) {
  const { screen, layout, traces, datum } = frame;
  const x = Math.round(positionOf(screen[0], point[0]) / screen[0].stride);
  const y = Math.round(positionOf(screen[1], point[1] + (datum ? datum[x] : 0)) / screen[1].stride);
  if (!(x >= 0 && y >= 0 && x < layout.width && y < layout.height)) return null;
  if (!traces) return { row: y * screen[1].stride, column: x * screen[0].stride, at: y * layout.width + x };
  const [row, column] = traces[x];
  return { row, column, trace: x, z: valueOf(screen[1], y * screen[1].stride), at: x * layout.height + y };
}

const flattenedImages = new WeakMap();

// Returns an image with each of its traces moved so that the datum is level.
export function flattened(image, frame) {
  const { datum, screen, axes } = frame;
  if (flattenedImages.get(image)?.datum !== datum) {
    const [[top, base], size] = [axes.extent[1], screen[1].step * screen[1].stride];
    const canvas = new OffscreenCanvas(image.width, Math.ceil((2 * (base - top)) / size));
    const [pen, scale] = [canvas.getContext("2d"), canvas.height / (base - top)];
    datum.forEach((level, x) => {
      const y = (edges(screen[1])[0] - level - top) * scale;
      if (Number.isFinite(level)) pen.drawImage(image, x, 0, 1, image.height, x, y, 1, image.height * size * scale);
    });
    flattenedImages.set(image, { datum, canvas });
  }
  return flattenedImages.get(image).canvas;
}
