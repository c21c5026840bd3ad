// The lists of the two label files, with undo. Every change goes to the server, in order, and is kept
// in the browser for as long as it cannot be saved. The rest of the page sees state.labels.

import { counted, hexOf, stored } from "./page.js";
import { askFor, send } from "./server.js";
import { state, tell, update } from "./state.js";

// For each file: the names of its lists here, and their names on the server.
const PARTS = {
  slices: { slices: "polygons", facies: "facies", picks: "picks" },
  crossplot: { crossplot: "polygons", selections: "facies" },
};
const FIELDS = ["facies", "color", "number", "horizon", "inline", "crossline", "z", "accepted", "width", "axes",
  "points", "stroke", "erase", "picks"];
// Brighter than the colors of facies and clusters, which selections are often laid over.
const SELECTION_COLORS = ["#ff00ff", "#00ffff", "#80ff00", "#ff2000", "#ffffff", "#4040ff", "#ffff00", "#ff9ecb"];

let lists = { slices: [], facies: [], picks: [], crossplot: [], selections: [] };
let [saved, past, future, files, failure] = [lists, [], [], {}, null];
let queue = Promise.resolve();
const keys = new WeakMap();

function keyOf(entry) {
  if (!keys.has(entry)) keys.set(entry, JSON.stringify(FIELDS.map((field) => entry[field])));
  return keys.get(entry);
}

// Returns their list, with the changes that led from the base to ours.
function merged(base, ours, theirs) {
  if (ours === base) return theirs;
  const [before, kept, there] = [base, ours, theirs].map((list) => new Set(list.map(keyOf)));
  if (base.length === theirs.length && base.every((entry, n) => keyOf(entry) === keyOf(theirs[n]))) return ours;
  return [
    ...theirs.filter((entry) => kept.has(keyOf(entry)) || !before.has(keyOf(entry))),
    ...ours.filter((entry) => !before.has(keyOf(entry)) && !there.has(keyOf(entry))),
  ];
}

// Returns the classes with one color and one number each, also those that only an entry names.
// A merge with another tab can leave either in doubt.
function completed(classes, entries, colors) {
  const found = new Map();
  const named = entries.filter(({ facies }) => facies).map(({ facies }) => ({ facies }));
  for (const { facies, color, number } of [...classes, ...named]) {
    const [taken, used] = ["number", "color"].map((field) => [...classes, ...found.values()].map((one) => one[field]));
    const isFree = number && ![...found.values()].some((one) => one.number === number);
    const own = /^\d+$/.test(facies) && Number(facies) < 256 && !taken.includes(Number(facies)) && Number(facies);
    const next = Math.max(0, ...taken.filter(Boolean)) + 1;
    const lowest = Array.from({ length: 255 }, (_, n) => n + 1).find((n) => !taken.includes(n));
    const free = colors.find((one) => !used.includes(one)) ?? colors[used.length % colors.length];
    if (!found.has(facies)) {
      found.set(facies, { facies, color: color ?? free, number: isFree ? number : own || (next < 256 ? next : lowest) });
    }
  }
  return [...found.values()].sort((a, b) => a.number - b.number);
}

const faciesOf = (own) => completed(own.facies, own.slices, state.survey.colors.facies.map(hexOf));
const selectionsOf = (own) => completed(own.selections, own.crossplot, SELECTION_COLORS);
const isChanged = (role) => Object.keys(PARTS[role]).some((part) => saved[part] !== lists[part]);
const draftKey = () => `seisml unsaved ${files.slices.identity}`;

// The chosen facies follows its name, and a new name if that is the only one, as after renaming.
function chosenAmong(facies) {
  const [names, before] = [facies, state.labels?.facies ?? []].map((list) => list.map((one) => one.facies));
  if (!state.labels) return names[0] ?? null;
  if (state.facies === null || names.includes(state.facies)) return state.facies;
  const added = names.filter((name) => !before.includes(name));
  return added.length === 1 ? added[0] : null;
}

function publish() {
  const isSaved = !Object.keys(files).some(isChanged);
  const counts = new Map(saved.slices.map((entry, n) => [keyOf(entry), files.slices.remaining?.[n]]));
  const facies = faciesOf(lists);
  const labels = {
    ...lists,
    facies,
    selections: selectionsOf(lists),
    left: lists.slices.filter((entry) => entry.facies && counts.get(keyOf(entry)) !== 0), // not erased or covered
    files,
    isSaved,
    failure: isSaved ? null : failure,
    canUndo: past.length > 0,
    canRedo: future.length > 0,
  };
  const chosen = chosenAmong(facies);
  const needsFacies = ["brush", "draw", "fill"].includes(state.tool);
  const selected = [...lists.slices, ...lists.crossplot].find((entry) => state.selected && keyOf(entry) === keyOf(state.selected));
  update({ labels, facies: chosen, tool: needsFacies && !chosen ? null : state.tool, selected: selected ?? null });
  if (failure) stored(draftKey(), isSaved ? null : { saved, lists });
  if (isSaved) failure = null;
}

function inTurn(work) {
  queue = queue.then(work).catch((error) => {
    failure = error.message;
    publish();
  });
  return queue;
}

// The history gets their changes too, so that undo takes back only our own.
async function takeIn(role) {
  const file = await askFor(`polygons/${role}`);
  if (file.revision === files[role]?.revision) return;
  const parts = Object.entries(PARTS[role]);
  const theirs = Object.fromEntries(parts.map(([part, name]) => [part, file[name]]));
  const rebased = (own) => ({ ...own, ...Object.fromEntries(parts.map(([part]) => [part, merged(saved[part], own[part], theirs[part])])) });
  const before = lists;
  [past, future, lists] = [past.map(rebased), future.map(rebased), rebased(lists)];
  const gone = parts.filter(([, name]) => name !== "facies").reduce((sum, [part]) => sum + before[part].length - lists[part].length, 0);
  if (gone > 0) {
    past.push({ ...before }); // so that they can be brought back
    tell(`${file.file} was changed elsewhere, and has ${counted(gone, "entry", "entries")} fewer.`, { canUndo: true });
  }
  [saved, files] = [{ ...saved, ...theirs }, { ...files, [role]: file }];
}

async function saveFile(role) {
  const sent = lists;
  const content = role === "slices"
    ? { polygons: sent.slices, facies: faciesOf(sent), picks: sent.picks }
    : { polygons: sent.crossplot, facies: selectionsOf(sent) };
  try {
    const answer = await send(`polygons/${role}`, "PUT", { ...content, revision: files[role].revision });
    files = { ...files, [role]: { ...files[role], ...answer, picks: sent.picks, isMissing: false, wasSaved: true } };
    saved = { ...saved, ...Object.fromEntries(Object.keys(PARTS[role]).map((part) => [part, sent[part]])) };
  } catch (error) {
    if (error.status !== 409) throw error;
    await takeIn(role);
  }
  publish();
}

async function save() {
  for (const role of Object.keys(files)) while (isChanged(role)) await saveFile(role);
}

function adopt(next) {
  lists = next;
  publish();
  inTurn(save);
}

export async function loadLabels() {
  await takeIn("slices");
  if (state.contents.selections) await takeIn("crossplot");
  const draft = stored(draftKey());
  if (!draft) return publish();
  const restored = Object.keys(lists).map((part) => [part, merged(draft.saved[part], draft.lists[part], lists[part])]);
  failure = "";
  inTurn(() => stored(draftKey(), null));
  change(Object.fromEntries(restored));
  return tell("The changes that could not be saved last time have been restored.", { canUndo: true });
}

// Follows another tab or an editor, and tries again any save that failed.
export function keepUp(revisions) {
  return inTurn(async () => {
    for (const role of Object.keys(revisions).filter((one) => files[one]?.revision !== revisions[one])) {
      await takeIn(role);
      publish();
    }
    await save();
  });
}

// The facies are fixed with every change, so that none gets another color or number later.
// A message that offers undo is of the change before, so it must be told after this.
export function change(changes) {
  if (state.message?.canUndo) tell("");
  past.push(lists);
  future = [];
  const next = { ...lists, ...changes };
  const named = (classes, own) => (JSON.stringify(classes) === JSON.stringify(own) ? own : classes);
  adopt({ ...next, facies: named(faciesOf(next), next.facies), selections: named(selectionsOf(next), next.selections) });
}

function travel(from, to) {
  if (!from.length) return;
  to.push(lists);
  tell("");
  adopt(from.pop());
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);

export async function whenSaved() {
  await queue;
  if (!state.labels.isSaved) throw new Error("The labels are not saved, so the server does not have them.");
}

export function saveAgain() {
  inTurn(async () => {
    for (const role of Object.keys(files)) if (files[role].isMissing) await saveFile(role);
    await save();
  });
}

export const colorOf = (name, classes = state.labels.facies) => classes.find(({ facies }) => facies === name)?.color ?? "#808080";
export const paintedFacies = () => new Set(state.labels.left.map(({ facies }) => facies));
