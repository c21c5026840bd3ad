// The strokes and polygons on the slice, as the label file resolves them: the later one wins,
// accepted previews lie beneath, and an eraser removes both.

import { colorOf } from "../labels.js";
import { rgbOf } from "../page.js";
import { state } from "../state.js";
import { outlinePolygon } from "../tools/polygons.js";
import { liesOn, takesLabels } from "../views.js";

const ACCEPTED_OPACITY = 0.25;
const sheets = [0, 1].map(() => document.createElement("canvas"));

// The file lists a map's points as inline and crossline, and the screen has the crossline across.
export const flip = ([a, b]) => (state.frame.view.kind === "z" ? [b, a] : [a, b]);
export const entriesShown = () => state.labels.slices.filter((entry) => liesOn(entry, state.frame.view));

// Widths are in voxels, which are not square on the screen, so paths are drawn in voxels.
export function voxelPath(points) {
  const path = new Path2D();
  const voxels = points.map((point) => flip(point).map((value, n) => value / state.frame.screen[n].step));
  path.moveTo(voxels[0][0] - 0.01, voxels[0][1]); // a dot must have some length
  for (const voxel of voxels) path.lineTo(...voxel);
  return path;
}

function sheetPen(sheet, axes) {
  const [{ width, height }, scale] = [axes.pen.canvas, axes.pen.getTransform().a];
  const pen = Object.assign(sheet, { width, height }).getContext("2d");
  const [origin, unit] = [axes.pixelOf([0, 0]), axes.pixelOf(state.frame.screen.map(({ step }) => step))];
  pen.setTransform((unit[0] - origin[0]) * scale, 0, 0, (unit[1] - origin[1]) * scale, origin[0] * scale, origin[1] * scale);
  return Object.assign(pen, { lineCap: "round", lineJoin: "round" });
}

function mark(entry, accepted, drawn) {
  const [path, color] = [voxelPath(entry.points ?? entry.stroke ?? entry.erase), colorOf(entry.facies)];
  const apply = (pen, globalCompositeOperation, style) => {
    Object.assign(pen, { globalCompositeOperation, fillStyle: style, strokeStyle: style, lineWidth: Math.max(entry.width ?? 1, 1) });
    if (entry.points) pen.fill(path, "evenodd");
    else pen.stroke(path);
  };
  if (entry.erase) return [accepted, drawn].forEach((pen) => pen && apply(pen, "destination-out", "#000"));
  if (entry.accepted) return apply(accepted, "source-over", color);
  apply(drawn, "destination-out", "#000");
  return apply(drawn, "source-over", entry.points ? `${color}55` : color);
}

export const labels = {
  id: "labels",
  title: "Labels",
  defaults: { isOn: true, opacity: 1 },
  isAvailable: (view) => takesLabels(view) && state.labels.facies.length > 0,
  sources: () => [],
  paint(axes) {
    const entries = [...entriesShown(), ...(state.draft?.entry ? [state.draft.entry] : [])];
    if (!entries.length) return;
    const { pen } = axes;
    const accepted = entries.some((entry) => entry.accepted) && sheetPen(sheets[0], axes);
    const drawn = sheetPen(sheets[1], axes);
    for (const entry of entries) mark(entry, accepted, drawn);
    const { globalAlpha } = pen;
    pen.save();
    pen.resetTransform();
    if (accepted) Object.assign(pen, { globalAlpha: globalAlpha * ACCEPTED_OPACITY }).drawImage(sheets[0], 0, 0);
    Object.assign(pen, { globalAlpha, shadowColor: "#000", shadowOffsetX: 1, shadowOffsetY: 1 }).drawImage(sheets[1], 0, 0);
    pen.restore();
    for (const entry of entries.filter((one) => one.points && state.labels.left.includes(one))) {
      outlinePolygon(axes, entry.points.map(flip), colorOf(entry.facies), entry.accepted ? null : entry.facies);
    }
  },
  legends() {
    const names = state.labels.left.filter((entry) => liesOn(entry, state.frame.view)).map(({ facies }) => facies);
    const shown = state.labels.facies.filter(({ facies }) => names.includes(facies));
    const swatches = shown.map(({ facies, color, number }) => ({ color: rgbOf(color), text: `${number} ${facies}` }));
    return shown.length ? [{ title: "Labels", swatches }] : [];
  },
};
