// The tool that picks a horizon. A click beside an earlier pick takes its place.

import { voxelAt } from "../frame.js";
import { change } from "../labels.js";
import { picksOn } from "../layers/horizons.js";
import { state, tell } from "../state.js";
import { isLine, valueOf } from "../views.js";
import { storedPoint } from "./painting.js";

const REACH = 12; // pixels

function without(picks) {
  return state.labels.picks.flatMap((entry) => {
    const kept = entry.picks.filter((point) => !picks.some((pick) => pick.point === point));
    if (kept.length === entry.picks.length) return [entry];
    return kept.length ? [{ ...entry, picks: kept }] : [];
  });
}

export const pick = {
  click(point, plot) {
    const { frame, horizon } = state;
    const voxel = isLine(frame.view) && voxelAt(frame, point);
    if (!voxel) return tell("Click a reflector on an inline or a crossline.");
    const [across] = frame.screen;
    const trace = valueOf(across, voxel.trace * across.stride);
    const beside = picksOn(horizon, frame.view).filter(({ at }) => at[0] === trace || plot.gap([at[0], point[1]], point) < REACH);
    const entry = { horizon, [frame.view.kind]: frame.view.at, picks: [[trace, storedPoint(point)[1]]] };
    // It stays among its horizon's entries, or the horizons would change places and colors.
    const kept = without(beside);
    const last = kept.findLastIndex((one) => one.horizon === horizon);
    const first = state.labels.picks.findIndex((one) => one.horizon === horizon);
    return change({ picks: kept.toSpliced(last >= 0 ? last + 1 : first >= 0 ? first : kept.length, 0, entry) });
  },

  rightClick(point, plot) {
    const { frame, horizon } = state;
    const hit = isLine(frame.view) ? picksOn(horizon, frame.view).filter(({ at }) => plot.gap(at, point) < REACH) : [];
    if (hit.length) change({ picks: without(hit) });
  },
};
