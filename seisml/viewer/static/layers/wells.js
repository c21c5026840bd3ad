// Wells on the slices that they touch: the hole, its tops, and its log beside it.

import { nearestTrace, pointOn } from "../frame.js";
import { rangeText } from "../legends.js";
import { clamp } from "../page.js";
import { remembered, state } from "../state.js";
import { indexOf, isMap, valueOf } from "../views.js";

const REACH = 2; // lines
const LOG_PIXELS = 56;
const LOG_COLOR = [125, 255, 155];

const levelOf = (voxel) => state.survey.axes[2].first + voxel[2] * state.survey.axes[2].step;
const mapPointOf = (voxel) => [1, 0].map((n) => valueOf(state.survey.axes[n], voxel[n]));
export const middleOf = ({ voxels }) => voxels[Math.floor(voxels.length / 2)];
const scaleOf = ({ curve, words, limits }) => `${curve}: ${words.length ? words.slice(0, 6).join(", ") : rangeText(limits)}`;

// The dot is where the well passes a sample, or else at its top.
export function paintWellOnMap(axes, { name, voxels }, sample = 0) {
  const point = mapPointOf(voxels.find((voxel) => voxel[2] >= sample) ?? voxels.at(-1));
  axes.line(axes.path(voxels.map(mapPointOf)), "#fff", { width: 1.2 });
  axes.dots([point], 3.5);
  const [[x, y], [[left], [right]]] = [axes.pixelOf(point), axes.visible];
  const side = x > (left + right) / 2 ? -1 : 1;
  axes.text(name, [x + 7 * side, y - 8], side > 0 ? "left" : "right");
}

// Returns the wells that come near a section, with the nearest trace to each of their voxels.
const nearWells = remembered((frame, all) => all.map((well) => {
  const known = new Map();
  const traceOf = (voxel) => {
    const key = `${voxel[0]} ${voxel[1]}`;
    return known.get(key) ?? known.set(key, nearestTrace(frame, voxel)).get(key);
  };
  const place = (voxel) => ({ point: pointOn(frame, traceOf(voxel).trace, levelOf(voxel)), isNear: traceOf(voxel).distance <= REACH + 0.5 });
  return { well, places: well.voxels.map(place), tops: well.tops.map(({ name, voxel }) => ({ name, ...place(voxel) })) };
}).filter(({ places }) => places.some(({ isNear }) => isNear)));

function paintOnSection(axes, { well, places, tops }) {
  const { name, curve, voxels, values, limits } = well;
  const [[left, top], [right]] = axes.visible;
  const head = axes.pixelOf(places.find(({ isNear }) => isNear).point);
  const log = new Path2D();
  places.forEach(({ point, isNear }, n) => {
    if (!curve || !isNear) return;
    const [x, y] = axes.pixelOf(point);
    const share = clamp((values[n] - limits[0]) / (limits[1] - limits[0]), 0, 1);
    const isJoined = places[n - 1]?.isNear && Math.abs(voxels[n][2] - voxels[n - 1][2]) <= 1;
    log[isJoined ? "lineTo" : "moveTo"](x + 4 + LOG_PIXELS * share, y);
  });
  axes.line(axes.path(places.map(({ point }) => point)), "#fff", { dashes: [3, 5] }); // where it is projected
  axes.line(axes.path(places.map(({ point, isNear }) => (isNear ? point : [NaN, NaN]))), "#fff");
  axes.line(log, `rgb(${LOG_COLOR})`, { width: 1.5 });
  // Words go to the left of the hole if there is room, and otherwise beyond the log.
  const lines = [name, ...(curve ? [scaleOf(well)] : [])];
  const width = Math.max(...[...lines, ...tops.map((one) => one.name)].map((text) => axes.pen.measureText(text).width));
  const isLeft = head[0] - width - 12 > left || head[0] > (left + right) / 2;
  const beside = (x) => (isLeft ? x - 10 : x + 10 + (curve ? LOG_PIXELS : 0));
  const align = isLeft ? "right" : "left";
  const y = Math.max(head[1], top) + 12;
  lines.forEach((text, n) => axes.text(text, [beside(head[0]), y + 15 * n], align, n ? `rgb(${LOG_COLOR})` : "#fff"));
  let free = y + 15 * lines.length; // the first height at which a name covers no other
  for (const own of tops.filter(({ isNear }) => isNear)) {
    const [x, level] = axes.pixelOf(own.point);
    axes.line(new Path2D(`M${x - 6} ${level}h12`), "#fff");
    if (level >= free) axes.text(own.name, [beside(x), level], align);
    if (level >= free) free = level + 13;
  }
}

export const wells = {
  id: "wells",
  title: "Wells",
  defaults: { isOn: true, opacity: 1 },
  isAvailable: () => state.contents.wells.length > 0,
  sources: () => [],
  paint(axes) {
    const { frame, contents, survey } = state;
    if (!isMap(frame.view)) return nearWells(frame, contents.wells).forEach((near) => paintOnSection(axes, near));
    const sample = frame.view.kind === "z" ? indexOf(survey.axes[2], frame.view.at) : 0;
    return contents.wells.forEach((well) => paintWellOnMap(axes, well, sample));
  },
  legends() {
    const { frame, contents } = state;
    const hole = { color: [255, 255, 255], text: isMap(frame.view) ? "Well" : "Well path; dashed where projected" };
    const near = isMap(frame.view) ? [] : nearWells(frame, contents.wells).map(({ well }) => well);
    const logs = near.filter(({ curve }) => curve).map((well) => ({ color: LOG_COLOR, text: `${well.name}, ${scaleOf(well)}` }));
    return isMap(frame.view) || near.length ? [{ title: "Wells", swatches: [hole, ...logs] }] : [];
  },
};
