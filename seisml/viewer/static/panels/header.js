// The controls that choose the slice and the tool.

import { redo, undo } from "../labels.js";
import { $, all, clamp, fill } from "../page.js";
import { savePicture } from "../picture.js";
import { follow, state, tell, update } from "../state.js";
import { chooseTool, TOOLS } from "../tools/index.js";
import { replaceSelected } from "../tools/polygons.js";
import { axisOf, go, indexOf, isMap, KINDS, valueOf } from "../views.js";
import { slicePlot } from "./slice.js";

export const toggleTool = (name) => chooseTool(state.tool === name ? null : name);

export function resizeBrush(steps) {
  const width = state.brushWidth;
  update({ brushWidth: clamp(width + steps * Math.max(Math.round(width / 4), 1), 1, 60) });
}

export function removeSelected() {
  const { selected } = state;
  if (!selected) return;
  replaceSelected();
  tell(`Deleted a ${selected.stroke ? "stroke" : "polygon"} of ${selected.facies}.`, { canUndo: true });
}

// While corners are being clicked, undo takes back the last one.
export function takeBack() {
  const { draft } = state;
  if (!draft?.corners) undo();
  else update({ draft: draft.corners.length > 1 ? { ...draft, corners: draft.corners.slice(0, -1) } : null });
}

// A shift of a horizon starts on the horizon, and other series in their middle.
export function goAlong(along) {
  const isNew = !state.places[`along ${along}`] && state.contents.horizons.some(({ name }) => name === along);
  go({ kind: "along", along, ...(isNew && { at: 0 }) });
}

function showPlace({ wanted, contents, survey }) {
  const axis = axisOf(wanted);
  all("#kinds button").forEach((one, n) => one.classList.toggle("on", KINDS[n] === wanted.kind));
  all("#kinds button")[2].textContent = survey.axes[2].label.split(" ")[0];
  fill($("surface"), [["", "Along…"], ...contents.surfaces.map(({ label }) => [label, label])], wanted.along);
  const mapped = contents.horizons.filter(({ hasMap }) => hasMap);
  fill($("flatten"), [["", "Not flattened"], ...mapped.map(({ name }) => [name, `Flattened on ${name}`])], wanted.flatten);
  $("surface").classList.toggle("on", wanted.kind === "along");
  $("flatten").classList.toggle("on", !!wanted.flatten);
  Object.assign($("surface"), { hidden: !contents.surfaces.length });
  Object.assign($("flatten"), { hidden: !mapped.length, disabled: isMap(wanted) });
  $("position").disabled = $("slider").disabled = !axis;
  $("position-unit").textContent = axis?.unit ?? "";
  if (!axis) $("position").value = "";
  else {
    Object.assign($("slider"), { max: axis.count - 1, value: indexOf(axis, wanted.at) });
    Object.assign($("position"), { min: axis.first, step: wanted.kind === "along" ? "any" : axis.step, value: wanted.at });
  }
}

function showTools({ tool, labels, selected, brushWidth, draft }) {
  for (const name of Object.keys(TOOLS)) $(name).classList.toggle("on", name === tool);
  document.body.classList.toggle("drawing", tool !== null);
  $("hint").textContent = $("hint").title = TOOLS[tool]?.hint ?? "";
  $("size").value = $("size-shown").textContent = brushWidth;
  $("remove").disabled = !selected;
  $("undo").disabled = !labels.canUndo && !draft;
  $("redo").disabled = !labels.canRedo;
}

export function mountHeader() {
  all("#kinds button").forEach((one, n) => (one.onclick = () => go({ kind: KINDS[n] })));
  $("surface").oninput = () => ($("surface").value ? goAlong($("surface").value) : go({ kind: "z" }));
  $("flatten").oninput = () => go({ ...state.wanted, flatten: $("flatten").value });
  $("slider").oninput = () => go({ ...state.wanted, at: valueOf(axisOf(state.wanted), Number($("slider").value)) });
  $("position").onchange = () => go({ ...state.wanted, ...($("position").value && { at: $("position").valueAsNumber }) });
  $("size").oninput = () => update({ brushWidth: Number($("size").value) });
  for (const name of Object.keys(TOOLS)) $(name).onclick = () => toggleTool(name);
  const actions = { remove: removeSelected, undo: takeBack, redo, fit: () => slicePlot.fit(), "save-picture": savePicture };
  for (const [id, action] of Object.entries(actions)) $(id).onclick = action;
  follow((s) => [s.wanted, s.contents.surfaces, s.contents.horizons.map(({ name, hasMap }) => name + hasMap).join(), s.survey], showPlace);
  follow((s) => [s.tool, s.labels, s.selected, s.brushWidth, !s.draft], showTools);
}
