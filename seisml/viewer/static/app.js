// Connects the controls, the slice, the crossplot and the picks.

import { Editor } from "./editor.js";
import { element, swatch } from "./keys.js";
import { continuous, picture } from "./paint.js";
import { ask, Picks } from "./picks.js";
import { brief, Plot } from "./plot.js";
import { HORIZON_COLORS, indexOf, KINDS, Section, valueOf } from "./section.js";

const $ = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const survey = await (await ask("survey")).json();
const { axes, volumes } = survey;
const picks = new Picks();
await picks.load(survey.crossplot ? ["slices", "crossplot"] : ["slices"], survey.colors.facies);

const section = new Section(new Plot($("slice")), survey);
const indices = axes.map(({ count }) => Math.floor(count / 2));
let axis = axes[1].count > 1 ? 0 : 1;
let [isDrawing, isLoading, isStale] = [false, false, false];

function tell(message, hasFailed = false) {
  $("status").textContent = message;
  $("status").classList.toggle("failed", hasFailed);
}

// ---- The slice

const sliceName = (n, value) => (n === 2 ? `${value} ${survey.unit}` : `${axes[n].label} ${value}`);

function sliceOf(polygon) {
  const n = KINDS.findIndex((kind) => kind in polygon);
  return [n, indexOf(axes[n], polygon[KINDS[n]])];
}

function wantedSlice() {
  const matched = $("toggle-crossplot").classList.contains("on") ? picks.saved.crossplot : [];
  return {
    axis,
    index: indices[axis],
    base: Number($("base").value),
    baseMap: $("base-map").value,
    overlays: all(".overlay:not([hidden])").map((select) => Number(select.value)),
    overlayMap: $("overlay-map").value,
    opacity: Number($("opacity").value),
    clip: $("clip").value,
    horizons: all("#horizons :checked").map((box) => Number(box.value)),
    matchColors: matched.map((polygon) => picks.colorOf(polygon.facies) ?? [0, 0, 0]),
    revision: picks.files.crossplot?.revision,
  };
}

// One slice loads at a time, so a held key skips slices and never queues them.
async function refresh() {
  all(".overlay").forEach((select, n) => (select.hidden = n >= $("mode").value));
  $("overlay-map").parentNode.hidden = $("mode").value !== "1" || !!volumes[all(".overlay")[0].value].classes;
  isStale = true;
  if (isLoading) return;
  isLoading = true;
  while (isStale) {
    isStale = false;
    const slow = setTimeout(() => ($("readout").textContent = "Reading…"), 250);
    try {
      const [baseKey, overlayKey = []] = await section.show(wantedSlice());
      $("base-key").replaceChildren(...baseKey);
      $("overlay-key").replaceChildren(...overlayKey);
      const value = valueOf(axes[section.axis], section.index);
      document.title = `${sliceName(section.axis, value)} - seisml`;
      history.replaceState(null, "", `#${KINDS[section.axis]}=${value}`);
    } catch (error) {
      tell(error.message, true);
    }
    clearTimeout(slow);
    $("readout").textContent = "";
  }
  isLoading = false;
  listPicks();
}

function go(newAxis, index = indices[newAxis]) {
  const { count, first, step } = axes[(axis = newAxis)];
  if (Number.isFinite(index)) indices[axis] = Math.min(Math.max(index, 0), count - 1);
  Object.assign(editors[0], { draft: [], selected: null });
  Object.assign($("slider"), { max: count - 1, value: indices[axis] });
  Object.assign($("position"), { min: first, step, value: valueOf(axes[axis], indices[axis]) });
  all("#kinds button").forEach((button, n) => button.classList.toggle("on", n === axis));
  refresh();
}

// ---- The picks

function setDrawing(value) {
  if (value && !picks.current) {
    $("name").focus();
    return tell("Name a facies first.", true);
  }
  isDrawing = value;
  for (const editor of editors) Object.assign(editor, { draft: [], selected: null });
  $("draw").classList.toggle("on", value);
  document.body.classList.toggle("drawing", value);
  listPicks();
}

function listPicks() {
  const count = (text) => element("span", { className: "count" }, text);
  const button = (isOn, onclick, ...parts) => element("button", { className: isOn ? "on" : "", onclick }, ...parts);
  const faciesButton = (name) =>
    button(name === picks.current, () => picks.choose(name), swatch(picks.colorOf(name)), name,
      count(picks.all.filter((polygon) => polygon.facies === name).length));
  $("facies").replaceChildren(...picks.facies.map(faciesButton));

  const slices = new Map();
  for (const polygon of picks.lists.slices) {
    const key = String(sliceOf(polygon));
    slices.set(key, [...(slices.get(key) ?? []), polygon.facies]);
  }
  const rows = [...slices].map(([key, names]) => [...key.split(",").map(Number), names]);
  const sliceButton = ([n, index, names]) =>
    button(n === axis && index === indices[n], () => go(n, index), sliceName(n, valueOf(axes[n], index)),
      count(""), ...[...new Set(names)].map((name) => swatch(picks.colorOf(name))));
  $("picks").replaceChildren(...rows.sort((a, b) => a[0] - b[0] || a[1] - b[1]).map(sliceButton));

  for (const editor of editors) {
    if (!editor.polygons.includes(editor.selected)) editor.selected = null;
    editor.plot.draw();
  }
  $("remove").disabled = !editors.some((editor) => editor.selected);
  $("undo").disabled = !picks.past.length;
  $("redo").disabled = !picks.future.length;
}

const host = {
  isDrawing: () => isDrawing,
  finished: () => setDrawing(false),
  selected(owner, polygon) {
    for (const editor of editors) editor.selected = editor === owner ? polygon : null;
    listPicks();
  },
};
const editors = [
  new Editor(section.plot, picks, {
    ...host,
    role: "slices",
    shows: (polygon) => polygon.points && String(sliceOf(polygon)) === String([section.axis, section.index]),
    place: () => ({ [KINDS[section.axis]]: valueOf(axes[section.axis], section.index) }),
    flip: ([a, b]) => (section.axis === 2 ? [b, a] : [a, b]),
  }),
];

function addCrossplot({ counts, limits, volumes: pair }) {
  const plot = new Plot($("crossplot"));
  const side = counts.length;
  const density = counts.flat().map((count) => (count ? Math.log(count) : NaN));
  const most = density.reduce((a, b) => (b > a ? b : a), 1);
  const shader = continuous(density, [-0.15 * most, most], survey.colors.maps.magma);
  const image = picture(shader, { width: side, height: side, first: side - 1, across: side, down: -1 });
  const names = pair.map((n) => volumes[n].name);
  plot.painters.push(() => plot.image(image, 1, false));
  plot.setAxes(names, [limits[0], [...limits[1]].reverse()]);
  plot.canvas.onpointermove = (event) =>
    ($("readout").textContent = plot.pointOf(event).map((value, n) => `${names[n]}: ${brief(value)}`).join("   |   "));
  const own = { role: "crossplot", shows: () => true, place: () => ({}), flip: (point) => point };
  editors.push(new Editor(plot, picks, { ...host, ...own }));
  $("command").textContent = survey.command;
}

function withName(use) {
  const name = $("name").value.trim().replace(/\s+/g, " ");
  if (!name) return $("name").focus();
  $("name").value = "";
  document.activeElement.blur();
  if (picks.isSaved) tell("");
  use(name);
}

picks.addEventListener("changed", () => {
  if (!picks.isSaved) tell("Saving…");
  listPicks();
});
picks.addEventListener("saved", ({ detail: role }) => {
  if (picks.isSaved) tell(`Saved to ${picks.files[role].file}`);
  if (role === "crossplot") refresh();
});
picks.addEventListener("failed", ({ message }) => tell(`Not saved: ${message}`, true));
addEventListener("beforeunload", (event) => picks.isSaved || event.preventDefault());

// ---- The controls

const actions = {
  draw: () => setDrawing(!isDrawing),
  remove: () => editors.find((editor) => editor.selected)?.replace(),
  undo: () => (editors.some((editor) => editor.draft.pop()) ? listPicks() : picks.travel(picks.past, picks.future)),
  redo: () => picks.travel(picks.future, picks.past),
  fit: () => editors.forEach((editor) => editor.plot.fit()),
  rename: () => withName((name) => (picks.current ? picks.rename(name) : picks.choose(name))),
  "toggle-crossplot": () => {
    all("aside")[0].hidden = !$("toggle-crossplot").classList.toggle("on");
    refresh();
  },
};

function actionOf({ key, shiftKey, altKey, ctrlKey, metaKey }) {
  const name = key.toLowerCase();
  if (ctrlKey || metaKey) return { z: shiftKey ? actions.redo : actions.undo, y: actions.redo }[name];
  const arrow = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] }[name];
  if (arrow && altKey) return () => section.plot.pan(arrow.map((n) => -80 * n));
  if (arrow) return () => go(axis, indices[axis] + (arrow[0] + arrow[1]) * (shiftKey ? 10 : 1));
  const zoom = (factor) => () => section.plot.zoom(factor);
  return {
    i: () => go(0), x: () => go(1), z: () => go(2),
    "+": zoom(1.25), "=": zoom(1.25), "-": zoom(0.8), f: actions.fit,
    d: actions.draw, delete: actions.remove, backspace: actions.remove,
    enter: isDrawing && (() => editors.forEach((editor) => editor.close())),
    escape: () => setDrawing(false),
  }[name];
}

addEventListener("keydown", (event) => {
  const action = !event.target.matches("#name, #position, select") && actionOf(event);
  if (!action) return;
  event.preventDefault();
  action();
});

function fill(select, labels, value, keys = labels) {
  select.replaceChildren(...labels.map((label, n) => new Option(label, keys[n])));
  select.value = value;
}

function suggestMap(select) {
  const { colormap } = volumes[select.value];
  if (select.id === "base") $("base-map").value = colormap === "RdBu_r" ? "gray" : colormap;
  else if (select === all(".overlay")[0]) $("overlay-map").value = colormap;
}

for (const id of ["base-map", "overlay-map"]) fill($(id), Object.keys(survey.colors.maps), "gray");
const clips = Object.keys(volumes[0].limits).sort((a, b) => a - b);
fill($("clip"), clips.map((clip) => `${clip} %`), "99", clips);
[$("base"), ...all(".overlay")].forEach((select, n) => {
  fill(select, volumes.map(({ name }) => name), Math.min(n, volumes.length - 1), [...volumes.keys()]);
  select.oninput = () => suggestMap(select);
  suggestMap(select);
});
survey.horizons.forEach((name, n) => {
  const title = element("span", {}, swatch(HORIZON_COLORS[n % HORIZON_COLORS.length]), name);
  $("horizons").append(element("label", {}, title, element("input", { type: "checkbox", checked: true, value: n })));
});
$("horizons").hidden = !survey.horizons.length;
for (const [id, action] of Object.entries(actions)) $(id).onclick = action;
for (const control of all("nav select, #opacity, #horizons input")) control.addEventListener("input", refresh);
for (const control of all("select, #position")) control.addEventListener("change", () => control.blur());
all("#kinds button").forEach((button, n) => (button.onclick = () => go(n)));
all("#kinds button")[2].textContent = survey.unit === "ms" ? "Time" : "Depth";
$("slider").oninput = () => go(axis, Number($("slider").value));
$("position").onchange = () => go(axis, indexOf(axes[axis], $("position").valueAsNumber));
$("slice").onpointermove = (event) =>
  section.layout && ($("readout").textContent = section.describe(section.plot.pointOf(event)));
$("add-facies").onsubmit = (event) => {
  event.preventDefault();
  withName((name) => picks.choose(name));
};
if (survey.crossplot) addCrossplot(survey.crossplot);
else all("aside, #toggle-crossplot").forEach((part) => (part.hidden = true));
if (!picks.files.slices.isWritable) tell(`${picks.files.slices.file} is read-only.`, true);

const [kind, place] = location.hash.slice(1).split("=");
if (KINDS.includes(kind)) go(KINDS.indexOf(kind), indexOf(axes[KINDS.indexOf(kind)], Number(place)));
else go(axis);
