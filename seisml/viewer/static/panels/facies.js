// The list of the facies and of the labelled slices, and the actions on the preview.

import { change, colorOf, paintedFacies, whenSaved } from "../labels.js";
import { currentPreview } from "../layers/preview.js";
import { $, button, counted, rgbOf, span, swatch, takeName } from "../page.js";
import { askUntilReady } from "../server.js";
import { configure, explained, follow, state, tell, update } from "../state.js";
import { chooseTool } from "../tools/index.js";
import { axisOf, go, indexOf, isLine, KINDS, liesOn, nameOf, possible, takesLabels, valueOf, viewOf } from "../views.js";

const typedName = () => $("new-name").value.trim().replace(/\s+/g, " ");
const isNamed = (name) => state.labels.facies.some(({ facies }) => facies === name);

export function chooseFacies(name) {
  if (!name) return;
  update({ facies: name, selected: state.selected?.facies === name ? state.selected : null });
  if (["eraser", "pick"].includes(state.tool)) chooseTool("brush");
}

function addFacies(name) {
  const isFirst = !state.labels.facies.length;
  if (!isNamed(name)) change({ facies: [...state.labels.facies, { facies: name }] });
  chooseFacies(name);
  if (isFirst && takesLabels(state.wanted)) chooseTool("brush");
}

function countLabels(name) {
  const own = state.labels.left.filter(({ facies }) => facies === name);
  return `${counted(own.length, "label")} on ${counted(new Set(own.map((entry) => nameOf(viewOf(entry)))).size, "slice")}`;
}

// Another facies' name merges the two.
function rename(name) {
  const [old, { facies, slices }, merges] = [state.facies, state.labels, isNamed(name)];
  if (!name || name === old) return;
  const renamed = (entry) => (entry.facies === old ? { ...entry, facies: name } : entry);
  const text = merges ? `Merged ${old}, with ${countLabels(old)}, into ${name}.` : `Renamed ${old} to ${name}.`;
  if (merges) update({ facies: name });
  change({ slices: slices.map(renamed), facies: merges ? facies.filter((one) => one.facies !== old) : facies.map(renamed) });
  tell(text, { canUndo: true });
}

function discard() {
  const [old, { facies, slices }] = [state.facies, state.labels];
  const others = (list) => list.filter((entry) => entry.facies !== old);
  if (!old) return;
  const text = `Removed ${old}, and its ${countLabels(old)}.`;
  update({ facies: null }); // or a second press would remove another
  change({ slices: others(slices), facies: others(facies) });
  tell(text, { canUndo: true });
}

// A line that is accepted again keeps its place in the file, so what was erased since stays erased.
export const accept = explained(async () => {
  const [shown, { view }] = [currentPreview(), state.frame];
  if (!state.settings.preview.isOn) {
    configure("preview", { isOn: true });
    return tell("This is the preview. Press A again to accept it.");
  }
  if (!shown || !isLine(view) || view.flatten) return tell("A preview can be accepted once it shows on an inline or a crossline.");
  const found = await askUntilReady(`outlines/${KINDS.indexOf(view.kind)}/${indexOf(axisOf(view), view.at)}`);
  if (found.digest !== currentPreview()?.about.digest || found.method !== shown.about.method) {
    throw new Error("The preview has changed. Look again, and then accept it.");
  }
  const [{ slices }, isEarlier] = [state.labels, (entry) => entry.accepted && liesOn(entry, view)];
  const place = slices.some(isEarlier) ? slices.findIndex(isEarlier) : slices.length;
  return change({ slices: slices.filter((entry) => !isEarlier(entry)).toSpliced(place, 0, ...found.polygons) });
});

export const nextLine = explained(async () => {
  await whenSaved();
  const { axis, index } = await askUntilReady("next-line", (step) => tell(`Finding the next line: ${step}…`));
  tell("A label here would remove the most uncertainty.");
  go({ kind: KINDS[axis], at: valueOf(state.survey.axes[axis], index) });
});

function showFacies({ labels, facies: chosen }) {
  const row = ({ facies, color, number }) => button(facies === chosen, () => chooseFacies(facies), span("number", number),
    swatch(rgbOf(color)), span("name", facies), span("count", labels.left.filter((entry) => entry.facies === facies).length));
  $("facies").replaceChildren(...labels.facies.map(row));
  $("restyle").hidden = !chosen;
  if (!chosen) return;
  $("color").value = colorOf(chosen);
  $("restyle-title").textContent = `Edit ${chosen}`;
  $("discard").textContent = `Remove ${chosen}`;
  const name = typedName();
  $("rename").textContent = isNamed(name) && name !== chosen ? `Merge ${chosen} into ${name}` : `Rename ${chosen}${name ? ` to ${name}` : ""}`;
}

// Returns each slice that has labels or picks, with its entries, in survey order.
export function labelledSlices() {
  const slices = new Map();
  for (const entry of [...state.labels.left, ...state.labels.picks]) {
    const view = viewOf(entry);
    if (!slices.has(nameOf(view))) slices.set(nameOf(view), { view, entries: [] });
    slices.get(nameOf(view)).entries.push(entry);
  }
  return [...slices.values()].sort((a, b) => KINDS.indexOf(a.view.kind) - KINDS.indexOf(b.view.kind) || a.view.at - b.view.at);
}

function showSlices({ labels, frame }) {
  const row = ({ view, entries }) => {
    const present = labels.facies.filter(({ facies }) => entries.some((entry) => entry.facies === facies));
    const marks = [["accepted", "accepted"], ["horizon", "picks"]].filter(([key]) => entries.some((entry) => entry[key]));
    const isHere = frame?.view.kind === view.kind && frame.view.at === view.at;
    const made = button(isHere, () => go(view), span("name", nameOf(view)), span("count", marks.map(([, word]) => word).join(", ")),
      ...present.slice(0, 6).map(({ color }) => swatch(rgbOf(color))));
    return Object.assign(made, { disabled: possible(view).at !== view.at });
  };
  $("picks").replaceChildren(...labelledSlices().map(row));
}

export function mountFacies() {
  $("add-facies").onsubmit = (event) => {
    event.preventDefault();
    const name = takeName($("name"));
    if (name) addFacies(name);
  };
  $("color").onchange = () => change({ facies: state.labels.facies.map((one) => (one.facies === state.facies ? { ...one, color: $("color").value } : one)) });
  $("new-name").oninput = () => showFacies(state);
  $("new-name").onkeydown = ({ key }) => key === "Enter" && $("rename").click();
  $("rename").onclick = () => rename(takeName($("new-name")));
  $("discard").onclick = discard;
  $("accept").onclick = accept;
  $("next").onclick = nextLine;
  follow((s) => [s.labels, s.facies], showFacies);
  follow((s) => [s.labels, s.frame?.view, s.survey], showSlices);
  follow((s) => [s.labels, s.survey], ({ survey }) => {
    $("accept").disabled = $("next").disabled = paintedFacies().size < 2;
    $("learning").hidden = !!survey.cannotLearn;
    $("cannot-learn").textContent = survey.cannotLearn ?? "";
  });
}
