// A view says which slice is looked at: { kind, at, along, corners, flatten }. Its kind is inline,
// crossline, z, along (a series of surfaces) or path (an arbitrary line). Places are line numbers and
// levels, never indices, so a view still holds when a volume is rewritten with another extent.

import { brief, clamp } from "./page.js";
import { state, tell, update } from "./state.js";

export const KINDS = ["inline", "crossline", "z"];

export const valueOf = (axis, index) => Number(brief(Number((axis.first + index * axis.step).toFixed(9)), 10));
export const positionOf = (axis, value) => (value - axis.first) / axis.step;
export const indexOf = (axis, value) => Math.round(positionOf(axis, value));
export const isMap = (view) => view.kind === "z" || view.kind === "along";
export const isLine = (view) => view.kind === "inline" || view.kind === "crossline";
export const takesLabels = (view) => KINDS.includes(view.kind) && !view.flatten;

// Returns the axis that a view steps along. An arbitrary line has none.
export function axisOf({ kind, along }) {
  if (kind === "along") return state.contents.surfaces.find(({ label }) => label === along);
  return state.survey.axes[KINDS.indexOf(kind)];
}

export function nameOf(view) {
  const { kind, at, along, flatten } = view;
  const unit = axisOf(view)?.unit ?? "";
  const isShift = unit !== "%" && state.contents.horizons.some(({ name }) => name === along);
  const names = {
    inline: `Inline ${at}`,
    crossline: `Crossline ${at}`,
    z: `${at} ${unit}`,
    along: `${along}, ${isShift && at > 0 ? "+" : ""}${at} ${unit}`,
    path: "Arbitrary line",
  };
  return names[kind] + (flatten ? `, flattened on ${flatten}` : "");
}

export function queryOf({ kind, at, along, corners }) {
  const place = kind === "path" ? { corners: corners.flat() } : { at, ...(along && { along }) };
  return String(new URLSearchParams({ slice: kind, ...place }));
}

// The version makes the address change whenever the layer's values do.
export function layerUrl(kind, which, view, version = "") {
  const own = new URLSearchParams({ which, version: `${state.survey.edition} ${version}` });
  return `layer/${kind}?${own}&${queryOf(view)}`;
}

// Returns the nearest view that the survey has, or null if there is none of that kind.
export function possible(view) {
  const hasHorizon = state.contents.horizons.some(({ name, hasMap }) => hasMap && name === view.flatten);
  const flatten = hasHorizon && !isMap(view) ? view.flatten : null;
  const within = (axis, value) => clamp(value, axis.first, valueOf(axis, axis.count - 1));
  if (view.kind === "path") {
    const corners = view.corners?.map((corner) => corner.map((value, n) => within(state.survey.axes[n], value)));
    return corners?.length > 1 ? { kind: "path", corners, flatten } : null;
  }
  const axis = axisOf(view);
  if (!axis) return null;
  const asked = Number.isFinite(view.at) ? view.at : valueOf(axis, Math.floor(axis.count / 2));
  // A map along a surface can lie at any offset, and the other slices only on a line or a sample.
  const at = within(axis, view.kind === "along" ? Number(brief(asked, 8)) : valueOf(axis, indexOf(axis, asked)));
  return { kind: view.kind, at, flatten, ...(view.kind === "along" && { along: view.along }) };
}

export const firstView = () => possible({ kind: state.survey.axes[1].count > 1 ? "inline" : "crossline" });

export function go(asked) {
  const placeKey = (view) => `${view.kind} ${view.along ?? ""}`;
  const last = state.places[placeKey(asked)];
  const wanted = possible({ ...last, flatten: state.wanted?.flatten, ...asked });
  if (state.draft?.role === "slices") {
    tell("Finish the polygon with Enter, or cancel it with Esc.");
    return update({ wanted: { ...state.wanted } }); // which puts the controls back
  }
  if (!wanted) return undefined;
  const keepsTool = state.tool === "line" ? true : takesLabels(wanted);
  const places = { ...state.places, [placeKey(wanted)]: wanted };
  return update({ wanted, places, selected: null, tool: keepsTool ? state.tool : null });
}

export function step(count) {
  const axis = axisOf(state.wanted);
  if (axis) go({ ...state.wanted, at: state.wanted.at + count * axis.step });
}

// Returns the view of the slice that an entry of the label file lies on.
export function viewOf(entry) {
  const kind = KINDS.find((one) => one in entry);
  const axis = axisOf({ kind });
  return { kind, at: valueOf(axis, indexOf(axis, Number(entry[kind]))) };
}

export function liesOn(entry, view) {
  return takesLabels(view) && view.kind in entry && viewOf(entry).at === view.at;
}
