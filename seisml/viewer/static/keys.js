// The keyboard. A control that has the focus gets the keys that mean something to it.

import { redo } from "./labels.js";
import { accept, chooseFacies, nextLine } from "./panels/facies.js";
import { goAlong, removeSelected, resizeBrush, takeBack, toggleTool } from "./panels/header.js";
import { toggleLayer } from "./panels/layers.js";
import { slicePlot } from "./panels/slice.js";
import { savePicture } from "./picture.js";
import { state, update } from "./state.js";
import { go, step } from "./views.js";

const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

function nextSurface() {
  const names = state.contents.surfaces.map(({ label }) => label);
  // The horizons come before geologic time, which has to be computed.
  const first = state.contents.horizons.find(({ hasMap }) => hasMap)?.name ?? names[0];
  if (first) goAlong(state.wanted.along ? names[(names.indexOf(state.wanted.along) + 1) % names.length] : first);
}

const ACTIONS = {
  i: () => go({ kind: "inline" }),
  x: () => go({ kind: "crossline" }),
  z: () => go({ kind: "z" }),
  h: nextSurface,
  "+": () => slicePlot.zoom(1.25),
  "=": () => slicePlot.zoom(1.25),
  "-": () => slicePlot.zoom(0.8),
  f: () => slicePlot.fit(),
  b: () => toggleTool("brush"),
  e: () => toggleTool("eraser"),
  d: () => toggleTool("draw"),
  g: () => toggleTool("fill"),
  t: () => toggleTool("pick"),
  l: () => toggleTool("line"),
  "[": () => resizeBrush(-1),
  "]": () => resizeBrush(1),
  p: () => toggleLayer("preview"),
  u: () => toggleLayer("uncertainty"),
  a: () => state.survey.cannotLearn || accept(),
  n: () => state.survey.cannotLearn || nextLine(),
  s: savePicture,
  delete: removeSelected,
  backspace: removeSelected,
  escape: () => update({ tool: null, draft: null, selected: null }),
};

function actionOf({ key, code, shiftKey, altKey, ctrlKey, metaKey }) {
  const name = key.toLowerCase();
  if ((ctrlKey || metaKey) && !altKey) return { z: shiftKey ? redo : takeBack, y: redo }[name];
  const arrow = ARROWS[name];
  if (arrow && altKey) return () => slicePlot.pan(arrow.map((n) => -80 * n));
  if (arrow) return () => step((arrow[0] + arrow[1]) * (shiftKey ? 10 : 1));
  if (name === "enter") return state.draft?.close;
  const digit = /^\d$/.exec(key) ?? /(?<=^Digit)\d/.exec(code);
  const numbered = () => chooseFacies(state.labels.facies.find(({ number }) => number === (Number(digit[0]) || 10))?.facies);
  return ACTIONS[name] ?? (digit && numbered);
}

function belongsToControl({ target, key }) {
  if (target.matches("select, input:is(:not([type]), [type=text], [type=number])")) return true;
  return target.matches("[type=range]") && /^(Arrow|Page|Home|End)/.test(key);
}

export function mountKeys() {
  let isByMouse = false;
  addEventListener("pointerdown", () => (isByMouse = true), true);
  // A menu that was used with the mouse gives the keys back at once.
  addEventListener("change", ({ target }) => isByMouse && target.matches("select") && target.blur());
  addEventListener("keydown", (event) => {
    isByMouse = false;
    if (belongsToControl(event)) {
      // Or a facies' number, pressed next, would be typed into the line's.
      if (event.key === "Escape" || (event.key === "Enter" && event.target.id === "position")) event.target.blur();
      return;
    }
    const action = state.frame && actionOf(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
}
