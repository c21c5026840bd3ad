// Drawing, selecting and reshaping polygons, on the slice and on the crossplot.

import { change } from "../labels.js";
import { brief } from "../page.js";
import { state, update } from "../state.js";

export const REACH = 8; // pixels within which a click takes hold of a corner

const midpoints = (corners) => corners.map((a, n) => a.map((value, k) => (value + corners[(n + 1) % corners.length][k]) / 2));

// One with no name is dashed.
export function outlinePolygon(axes, corners, color, name) {
  axes.line(axes.path([...corners, corners[0]]), color, name ? {} : { width: 1, dashes: [6, 6] });
  const middle = (k) => (Math.min(...corners.map((point) => point[k])) + Math.max(...corners.map((point) => point[k]))) / 2;
  if (name) axes.text(name, axes.pixelOf([middle(0), middle(1)]));
}

export function replaceSelected(...successors) {
  const role = state.labels.crossplot.includes(state.selected) ? "crossplot" : "slices";
  const list = state.labels[role].flatMap((entry) => (entry === state.selected ? successors : [entry]));
  update({ selected: successors[0] ?? null });
  change({ [role]: list });
}

// The host gives its role, entries() that are in view, flip(point) between the file and the screen,
// isHit(entry, point), entryFor(points) for a new polygon, chosen(entry) and startsAnywhere.
export class PolygonEditor {
  constructor(host) {
    this.host = host;
  }

  get draft() {
    return state.draft?.role === this.host.role ? state.draft.corners : null;
  }

  get selectedCorners() {
    const { selected, draft } = state;
    return selected?.points && this.host.entries().includes(selected) ? (draft?.reshaped ?? selected.points.map(this.host.flip)) : [];
  }

  stored(corners) {
    return corners.map((point) => this.host.flip(point).map((value) => Number(brief(value, 7))));
  }

  press(point, plot) {
    const corners = this.draft ? [] : this.selectedCorners;
    const middles = midpoints(corners);
    const [corner, edge] = [corners, middles].map((points) => points.findIndex((one) => plot.gap(one, point) < REACH));
    if (corner < 0 && edge < 0) return false;
    const reshaped = corner < 0 ? corners.toSpliced(edge + 1, 0, middles[edge]) : corners;
    update({ draft: { reshaped, held: corner < 0 ? edge + 1 : corner } });
    return true;
  }

  drag(point) {
    const { reshaped, held } = state.draft ?? {};
    if (reshaped) update({ draft: { reshaped: reshaped.with(held, point), held, hasMoved: true } });
  }

  release() {
    const { reshaped, hasMoved } = state.draft ?? {};
    update({ draft: null });
    if (hasMoved && state.selected) replaceSelected({ ...state.selected, points: this.stored(reshaped) });
  }

  rightClick(point, plot) {
    const corners = this.selectedCorners;
    const corner = corners.findIndex((one) => plot.gap(one, point) < REACH);
    if (corner >= 0 && corners.length > 3) replaceSelected({ ...state.selected, points: this.stored(corners.toSpliced(corner, 1)) });
  }

  click(point, plot) {
    const { draft, host } = this;
    if (state.draft && !draft) return undefined; // one is being drawn elsewhere
    if (draft?.length > 2 && plot.gap(draft[0], point) < REACH) return this.close();
    if (draft?.length && plot.gap(draft.at(-1), point) < REACH) return undefined;
    const hit = draft || host.isDrawing() ? null : host.entries().findLast((entry) => host.isHit(entry, point, plot));
    if (hit) return host.chosen(hit);
    const starts = draft || host.isDrawing() || (host.startsAnywhere && !state.selected);
    return update({ selected: null, draft: starts ? { role: host.role, corners: [...(draft ?? []), point], close: () => this.close() } : null });
  }

  doubleClick() {
    this.close();
  }

  close() {
    const { draft, host } = this;
    if (!(draft?.length > 2)) return;
    const entry = host.entryFor(this.stored(draft));
    update({ draft: null, tool: host.isDrawing() ? null : state.tool });
    change({ [host.role]: [...state.labels[host.role], entry] });
  }

  paint(axes, plot) {
    const [corners, { draft }] = [this.selectedCorners, this];
    if (corners.length) axes.line(axes.path([...corners, corners[0]]), "#fff", { width: 1 });
    axes.dots(corners, 4);
    axes.dots(midpoints(corners), 2.5);
    if (!draft) return;
    axes.line(axes.path([...draft, ...(state.cursor?.plot === plot ? [state.cursor.point] : [])]), "#fff");
    axes.dots(draft, 3.5);
  }
}
