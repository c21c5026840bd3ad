// The tool that draws an arbitrary line, on a map or on the locator.

import { middleOf } from "../layers/wells.js";
import { state, tell, update } from "../state.js";
import { go, indexOf, isMap, valueOf } from "../views.js";

const WELL_MARGIN = 0.06; // of the survey, by which a line goes on past its first and its last well

function close() {
  const corners = state.draft?.role === "path" ? state.draft.corners : [];
  if (corners.length < 2) return;
  update({ draft: null, tool: null });
  go({ kind: "path", corners: corners.map(([crossline, inline]) => [inline, crossline]) });
}

export const path = {
  click(point, plot) {
    if (!plot.axes.layout.aspect) return tell("Click the corners of the line on the locator, or on a map.");
    const corners = state.draft?.role === "path" ? state.draft.corners : [];
    const corner = point.map((value, n) => valueOf(state.survey.axes[1 - n], indexOf(state.survey.axes[1 - n], value)));
    if (corners.length && plot.gap(corners.at(-1), corner) < 4) return undefined;
    return update({ draft: { role: "path", corners: [...corners, corner], close } });
  },
  doubleClick: close,
  paint(axes, plot) {
    if (state.draft?.role !== "path" || !(axes.layout.aspect || isMap(state.frame.view))) return;
    const { corners } = state.draft;
    axes.line(axes.path([...corners, ...(state.cursor?.plot === plot ? [state.cursor.point] : [])]), "#fff");
    axes.dots(corners, 3);
  },
};

// The line starts at an outermost well, and goes on each time to the nearest one that is left.
export function goThroughWells() {
  const { axes, bin } = state.survey;
  const gap = (a, b) => Math.hypot(...[0, 1].map((n) => (a[n] - b[n]) * (bin?.[n] ?? 1)));
  let left = state.contents.wells.map(middleOf);
  const farthest = (from) => left.reduce((best, one) => (gap(one, from) > gap(best, from) ? one : best));
  const order = [farthest(farthest(left[0]))];
  while ((left = left.filter((one) => gap(one, order.at(-1)) > 0)).length) {
    order.push(left.reduce((best, one) => (gap(one, order.at(-1)) < gap(best, order.at(-1)) ? one : best)));
  }
  if (order.length < 2) return tell("A line needs two wells in different places.");
  const margin = WELL_MARGIN * Math.max(axes[0].count, axes[1].count);
  const beyond = (end, next) => [0, 1].map((n) => Math.round(end[n] + ((end[n] - next[n]) * margin) / Math.hypot(end[0] - next[0], end[1] - next[1])));
  const voxels = [beyond(order[0], order[1]), ...order, beyond(order.at(-1), order.at(-2))];
  return go({ kind: "path", corners: voxels.map((voxel) => [0, 1].map((n) => valueOf(axes[n], voxel[n]))) });
}
