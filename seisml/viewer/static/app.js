// Connects the controls, the slice, the labels and the predictions.

import { ask, coalesced } from "./asking.js";
import { Brush } from "./brush.js";
import { crossplotOf } from "./crossplot.js";
import { Display } from "./display.js";
import { Editor } from "./editor.js";
import { Live } from "./live.js";
import { $, all, button, element, fill, swatch, tell } from "./page.js";
import { Picks } from "./picks.js";
import { Plot } from "./plot.js";
import { Run } from "./run.js";
import { indexOf, KINDS, Section, valueOf } from "./section.js";
import { paintWells } from "./wells.js";

const survey = await (await ask("survey")).json();
const axes = [...survey.axes, ...survey.surfaces];
const kinds = [...KINDS, ...survey.surfaces.map((_, n) => `surface${n + 1}`)];
const picks = new Picks();
await picks.load(survey.crossplot ? ["slices", "crossplot"] : ["slices"], survey.colors.facies);

const section = new Section(new Plot($("slice")), survey);
const indices = axes.map(({ count }) => Math.floor(count / 2));
let axis = axes[1].count > 1 ? 0 : 1;
let tool = null; // "brush", "eraser" or "draw"
let pointer = null;
let hasYielded = false; // the preview, to a facies volume, until the labels next change

// ---- The slice

function sliceName(n, index) {
  const [{ label, unit }, value] = [axes[n], valueOf(axes[n], index)];
  if (n < 2) return `${label} ${value}`;
  return n === 2 ? `${value} ${unit}` : `${label}, ${value > 0 && unit !== "%" ? "+" : ""}${value} ${unit}`;
}

function sliceOf(entry) {
  const n = KINDS.findIndex((kind) => kind in entry);
  return [n, indexOf(axes[n], entry[KINDS[n]])];
}

const refresh = coalesced(async () => {
  const slow = setTimeout(() => ($("readout").textContent = "Reading…"), 250);
  const matched = $("toggle-crossplot").classList.contains("on") ? picks.saved.crossplot : [];
  const matchColors = matched.map((polygon) => picks.colorOf(polygon.facies));
  try {
    const wanted = { ...display.wanted, axis, index: indices[axis], matchColors, revision: picks.files.crossplot?.revision };
    const [baseKey, overlayKey = []] = await section.show(wanted);
    $("base-key").replaceChildren(...baseKey);
    $("overlay-key").replaceChildren(...overlayKey);
    document.title = `${sliceName(section.axis, section.index)} - seisml`;
    history.replaceState(null, "", `#${kinds[section.axis]}=${valueOf(axes[section.axis], section.index)}`);
  } catch (error) {
    tell(error.message, true);
  }
  clearTimeout(slow);
  listPicks();
  readOut();
});

const readOut = coalesced(async () => {
  const node = pointer && section.layout && section.nodeAt(section.plot.pointOf(pointer));
  const parts = node ? await section.describe(node).catch(() => []) : [];
  $("readout").textContent = [...parts, ...(node ? live.describe(node.at) : [])].join("   |   ");
});

function go(newAxis, index = indices[newAxis]) {
  const { count, first, step } = axes[(axis = newAxis)];
  if (Number.isFinite(index)) indices[axis] = Math.min(Math.max(index, 0), count - 1);
  if (axis > 2 && tool) setTool(null);
  Object.assign(editors[0], { draft: [], selected: null });
  Object.assign($("slider"), { max: count - 1, value: indices[axis] });
  Object.assign($("position"), { min: first, step, value: valueOf(axes[axis], indices[axis]) });
  all("#kinds button").forEach((one, n) => one.classList.toggle("on", n === axis));
  $("surface").value = axis > 2 ? axis : "";
  $("surface").classList.toggle("on", axis > 2);
  refresh();
  live.refresh();
}

// ---- The labels

function setTool(name) {
  if (name && !picks.current) {
    $("name").focus();
    return tell("Name a facies first.", true);
  }
  if (name && axis > 2) return tell("Labels go on inlines, crosslines and levels.", true);
  tool = name;
  for (const editor of editors) Object.assign(editor, { draft: [], selected: null });
  for (const id of ["brush", "eraser", "draw"]) $(id).classList.toggle("on", id === name);
  document.body.classList.toggle("drawing", name !== null);
  listPicks();
}

function chooseFacies(name) {
  if (name === undefined) return;
  picks.choose(name);
  if (tool === "eraser") setTool("brush");
}

function listPicks() {
  const count = (text) => element("span", { className: "count" }, text);
  const faciesButton = (name) =>
    button(name === picks.current, () => chooseFacies(name), swatch(picks.colorOf(name)), element("span", {}, name),
      count(picks.all.filter((entry) => entry.facies === name).length));
  $("facies").replaceChildren(...picks.facies.map(faciesButton));
  $("restyle").hidden = !picks.current;
  if (picks.current) $("color").value = picks.palette.get(picks.current);

  const slices = new Map();
  for (const entry of picks.lists.slices.filter(({ facies }) => facies)) {
    const key = String(sliceOf(entry));
    slices.set(key, slices.get(key) ?? []).get(key).push(entry);
  }
  const rows = [...slices].map(([key, entries]) => [...key.split(",").map(Number), entries]);
  const sliceButton = ([n, index, entries]) => {
    const names = picks.facies.filter((name) => entries.some(({ facies }) => facies === name));
    const mark = count(entries.some(({ accepted }) => accepted) ? "accepted" : "");
    const made = button(n === axis && index === indices[n], () => go(n, index), sliceName(n, index), mark,
      ...names.slice(0, 8).map((name) => swatch(picks.colorOf(name))));
    return Object.assign(made, { disabled: index < 0 || index >= axes[n].count });
  };
  $("picks").replaceChildren(...rows.sort((a, b) => a[0] - b[0] || a[1] - b[1]).map(sliceButton));

  for (const editor of editors) if (!editor.polygons.includes(editor.selected)) editor.selected = null;
  $("remove").disabled = !editors.some((editor) => editor.selected);
  $("undo").disabled = !picks.past.length;
  $("redo").disabled = !picks.future.length;
  $("run").disabled = $("next").disabled = new Set(picks.lists.slices.flatMap(({ facies }) => facies ?? [])).size < 2;
  editors[1]?.plot.draw();
  live.show();
}

const onSlice = {
  shows: (entry) => String(sliceOf(entry)) === String([section.axis, section.index]),
  place: () => ({ [KINDS[section.axis]]: valueOf(axes[section.axis], section.index) }),
  flip: ([a, b]) => (section.axis === 2 ? [b, a] : [a, b]),
};
const editing = {
  isDrawing: () => tool === "draw",
  isPainting: () => false,
  finished: () => setTool(null),
  selected(owner, polygon) {
    for (const editor of editors) editor.selected = editor === owner ? polygon : null;
    listPicks();
  },
};

// They paint in this order.
const live = new Live(section, picks, { ...onSlice, wanted: () => [axis, indices[axis]], arrived: readOut, go });
const brush = new Brush(section, picks, {
  ...onSlice,
  tool: () => (section.axis <= 2 ? tool : null),
  width: () => Number($("size").value),
  acceptedOpacity: () => (live.isShown || display.showsFacies ? 0.15 : Number($("opacity").value)),
});
const editors = [
  new Editor(section.plot, picks, {
    ...editing,
    ...onSlice,
    role: "slices",
    isPainting: () => brush.isActive,
    shows: (entry) => entry.points && onSlice.shows(entry),
  }),
];
section.plot.painters.push(() => $("show-wells").checked && paintWells(section, survey.wells));
if (survey.crossplot) {
  const own = { role: "crossplot", shows: () => true, place: () => ({}), flip: (point) => point };
  editors.push(new Editor(crossplotOf(survey), picks, { ...editing, ...own }));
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
  if (!picks.current) setTool(null);
  listPicks();
});
picks.addEventListener("stored", ({ detail: role }) => {
  if (role === "crossplot") return refresh();
  if (hasYielded && !survey.cannotLearn) switchPreview(true);
  live.refresh();
});
picks.addEventListener("saved", ({ detail: role }) => picks.isSaved && tell(`Saved to ${picks.files[role].file}`));
picks.addEventListener("failed", ({ message }) => tell(`Not saved: ${message}`, true));
addEventListener("beforeunload", (event) => picks.isSaved || event.preventDefault());

// ---- The predictions

function switchPreview(isOn, showsDoubt = false) {
  hasYielded = false;
  if (!survey.cannotLearn) live.switch(isOn, showsDoubt);
}

function showBeforeAccepting() {
  switchPreview(true);
  tell("This is the preview. Press A again to accept it.");
}

function yieldToFacies() {
  if (!display.showsFacies || !live.isOn) return;
  live.switch(false);
  hasYielded = true;
}

const display = new Display(survey, ({ target }) => {
  if (target.matches("#mode, .overlay")) yieldToFacies();
  refresh();
});
const run = new Run(picks, {
  goTo: (line) => go(...sliceOf(Object.fromEntries(Object.entries(line).map(([kind, n]) => [kind, Number(n)])))),
  async finished(result) {
    survey.volumes = (await (await ask("survey")).json()).volumes;
    display.edition = result.number;
    display.list();
    display.overlay(survey.given);
    if (result.revision === picks.files.slices.revision) yieldToFacies();
    await refresh();
  },
});

async function followNews() {
  try {
    const news = await (await ask("news")).json();
    await picks.keepUp(news.revisions);
    if (news.run) await run.follow(news.run);
  } catch (error) {
    tell(error.message, true);
  }
  setTimeout(followNews, run.isRunning ? 500 : 1500);
}

// ---- The controls

const toggle = (name) => () => setTool(tool === name ? null : name);
const explained = (work) => () => survey.cannotLearn || work().catch((error) => tell(error.message, true));
const actions = {
  brush: toggle("brush"),
  eraser: toggle("eraser"),
  draw: toggle("draw"),
  remove: () => editors.find((editor) => editor.selected)?.replace(),
  undo: () => (editors.some((editor) => editor.draft.pop()) ? listPicks() : picks.travel(picks.past, picks.future)),
  redo: () => picks.travel(picks.future, picks.past),
  fit: () => editors.forEach((editor) => editor.plot.fit()),
  rename: () => withName((name) => (picks.current ? picks.rename(name) : picks.choose(name))),
  discard: () => picks.rename(null),
  preview: () => switchPreview(!live.isOn),
  doubt: () => switchPreview(true, !(live.isOn && live.showsDoubt)),
  accept: explained(async () => (live.isOn ? live.accept() : showBeforeAccepting())),
  next: explained(async () => (run.nextLine ? run.host.goTo(run.nextLine) : live.nextLine())),
  run: explained(() => run.start()),
  cancel: explained(() => run.cancel()),
  "toggle-crossplot": () => {
    all("aside")[0].hidden = !$("toggle-crossplot").classList.toggle("on");
    refresh();
  },
};

function resize(steps = 0) {
  const width = Number($("size").value);
  $("size").value = width + steps * Math.max(Math.round(width / 4), 1);
  $("size-shown").textContent = $("size").value;
  section.plot.drawSoon();
}

function actionOf({ key, code, shiftKey, altKey, ctrlKey, metaKey }) {
  const name = key.toLowerCase();
  if ((ctrlKey || metaKey) && !altKey) return { z: shiftKey ? actions.redo : actions.undo, y: actions.redo }[name];
  const arrow = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] }[name];
  if (arrow && altKey) return () => section.plot.pan(arrow.map((n) => -80 * n));
  if (arrow) return () => go(axis, indices[axis] + (arrow[0] + arrow[1]) * (shiftKey ? 10 : 1));
  const zoom = (factor) => () => section.plot.zoom(factor);
  const digit = /^\d$/.exec(key) ?? /(?<=^Digit)\d/.exec(code);
  return {
    i: () => go(0), x: () => go(1), z: () => go(2),
    h: survey.surfaces.length && (() => go(axis > 2 && axis + 1 < axes.length ? axis + 1 : 3)),
    "+": zoom(1.25), "=": zoom(1.25), "-": zoom(0.8), f: actions.fit,
    b: actions.brush, e: actions.eraser, d: actions.draw, "[": () => resize(-1), "]": () => resize(1),
    p: actions.preview, u: actions.doubt, a: actions.accept, n: actions.next,
    delete: actions.remove, backspace: actions.remove,
    enter: tool === "draw" && (() => editors.forEach((editor) => editor.close())),
    escape: () => setTool(null),
  }[name] ?? (digit && (() => chooseFacies(picks.facies[(Number(digit[0]) + 9) % 10])));
}

addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("#name, #position, select");
  // Or a facies' number, pressed next, would be typed into the line's.
  const leaves = event.key === "Escape" || (event.key === "Enter" && event.target === $("position"));
  if (isTyping && leaves) event.target.blur();
  const action = !isTyping && actionOf(event);
  if (!action) return;
  event.preventDefault();
  action();
});

for (const [id, action] of Object.entries(actions)) $(id).onclick = action;
for (const control of all("select, #position")) control.addEventListener("change", () => control.blur());
all("#kinds button").forEach((one, n) => (one.onclick = () => go(n)));
all("#kinds button")[2].textContent = survey.unit === "ms" ? "Time" : "Depth";
const surfaces = survey.surfaces.map(({ label }) => label);
fill($("surface"), ["Along…", ...surfaces], "", ["", ...surfaces.map((_, n) => n + 3)]);
$("surface").hidden = !surfaces.length;
$("surface").oninput = () => go(Number($("surface").value || 2));
$("slider").oninput = () => go(axis, Number($("slider").value));
$("position").onchange = () => go(axis, indexOf(axes[axis], $("position").valueAsNumber));
$("size").oninput = () => resize();
$("color").onchange = () => picks.recolor($("color").value);
$("show-wells").oninput = () => section.plot.draw();
for (const { name, voxels } of survey.wells) {
  const middle = voxels[Math.floor(voxels.length / 2)];
  $("wells").append(button(false, () => go(axis === 1 ? 1 : 0, middle[axis === 1 ? 1 : 0]), name));
}
$("wells").hidden = !survey.wells.length;
$("slice").onpointermove = (event) => {
  pointer = { offsetX: event.offsetX, offsetY: event.offsetY };
  readOut();
};
$("slice").onpointerleave = () => (pointer = null);
$("add-facies").onsubmit = (event) => {
  event.preventDefault();
  withName((name) => {
    const isFirst = !picks.current;
    chooseFacies(name);
    if (isFirst && axis <= 2) setTool("brush");
  });
};
if (!survey.crossplot) all("aside, #toggle-crossplot").forEach((part) => (part.hidden = true));
if (!picks.files.slices.isWritable) tell(`${picks.files.slices.file} is read-only.`, true);
if (survey.cannotLearn) {
  live.isOn = false;
  $("learning").hidden = true;
  $("cannot-learn").textContent = survey.cannotLearn;
}
yieldToFacies();
resize();

const [kind, place] = location.hash.slice(1).split("=");
if (kinds.includes(kind)) go(kinds.indexOf(kind), indexOf(axes[kinds.indexOf(kind)], Number(place)));
else go(axis);
followNews();
