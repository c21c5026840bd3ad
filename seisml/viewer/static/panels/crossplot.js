// The histogram of two volumes, and the polygons that are drawn on it. Each remembers its two volumes.

import { change, colorOf } from "../labels.js";
import { volumeNamed, volumeOptions } from "../layers/volumes.js";
import { $, fill, takeName, unusedName } from "../page.js";
import { continuous, picture } from "../pixels.js";
import { Plot } from "../plot.js";
import { configure, follow, remembered, state, update } from "../state.js";
import { outlinePolygon, PolygonEditor, replaceSelected } from "../tools/polygons.js";

const usualPair = () => state.contents.selections.pair.map((number) => state.contents.volumes[number].name);
const isOpen = () => !!state.contents.selections && state.crossplot.isOpen;

// Until the user chooses, the axes are those of the last polygon, so that it is in view.
function pair() {
  const { x, y } = state.crossplot;
  const choices = [[x, y], ...state.labels.crossplot.map(({ axes }) => axes ?? usualPair()).reverse(), usualPair()];
  return choices.find((names) => names.every((name) => volumeNamed(name)));
}

export function crossplotSources() {
  if (!isOpen()) return [];
  const numbers = pair().map((name) => state.contents.volumes.indexOf(volumeNamed(name)));
  return [{ name: "histogram", url: `crossplot/${numbers.join("/")}?edition=${state.survey.edition}`, isSlow: true }];
}

const drawingOf = remembered(({ counts, limits }, x, y) => {
  const side = counts.length;
  const density = counts.flat().map((count) => (count ? Math.log(count) : NaN));
  const most = density.reduce((a, b) => (b > a ? b : a), 1);
  const shader = continuous(density, [-0.15 * most, most], state.survey.colors.maps.gray);
  return {
    image: picture(shader, { width: side, height: side, first: side - 1, across: side, down: -1 }),
    layout: { labels: [x, y], extent: [limits[0], limits[1].toReversed()], zoomKeys: [`x ${x}`, `y ${y}`] },
  };
});

function histogram() {
  const entry = state.data.histogram;
  return entry?.about && entry.url === crossplotSources()[0]?.url ? entry.about : null;
}

const drawing = () => histogram() && drawingOf(histogram(), ...pair());
const selectedPolygon = () => (state.labels.crossplot.includes(state.selected) ? state.selected : null);
const nextName = () => unusedName("selection", state.labels.crossplot.map(({ facies }) => facies));

const editor = new PolygonEditor({
  role: "crossplot",
  startsAnywhere: true,
  flip: (point) => point,
  isDrawing: () => false,
  entries: () => state.labels.crossplot.filter(({ axes }) => JSON.stringify(axes ?? usualPair()) === JSON.stringify(pair())),
  isHit: (entry, point, own) => new OffscreenCanvas(1, 1).getContext("2d").isPointInPath(own.axes.path(entry.points), ...own.axes.pixelOf(point), "evenodd"),
  chosen: (entry) => update({ selected: entry }),
  entryFor(points) {
    configure("selections", { isOn: true });
    const name = $("selection-name").value.trim() && takeName($("selection-name"));
    return { facies: name || nextName(), axes: pair(), points };
  },
});

export const crossplotPlot = new Plot($("crossplot"), {
  layout: () => state.labels && drawing()?.layout,
  tool: () => editor,
  paint(axes) {
    axes.image(drawing().image, false);
    for (const { facies, points } of editor.host.entries()) {
      const color = colorOf(facies, state.labels.selections);
      Object.assign(axes.pen, { fillStyle: `${color}44` }).fill(axes.path(points), "evenodd");
      outlinePolygon(axes, points, color, facies);
    }
    editor.paint(axes, crossplotPlot);
  },
});

function showControls({ contents, labels }) {
  const selected = selectedPolygon();
  $("toggle-crossplot").hidden = !contents.selections;
  $("toggle-crossplot").classList.toggle("on", isOpen());
  document.body.classList.toggle("with-crossplot", isOpen());
  $("crossplot-box").hidden = !isOpen();
  if (!isOpen()) return;
  ["x", "y"].forEach((axis, n) => fill($(`crossplot-${axis}`), volumeOptions(), pair()[n]));
  $("selection-name").placeholder = selected ? `Rename ${selected.facies}` : `Name: ${nextName()}`;
  $("selection-color").hidden = !selected;
  if (selected) $("selection-color").value = colorOf(selected.facies, labels.selections);
  $("selection-command").hidden = !histogram()?.command;
  $("command").textContent = histogram()?.command ?? "";
}

// A polygon that was alone under its name takes its color and its number along.
function renameSelected(name) {
  const [old, { crossplot, selections }] = [selectedPolygon(), state.labels];
  const isAlone = crossplot.filter(({ facies }) => facies === old.facies).length === 1;
  if (!isAlone || selections.some(({ facies }) => facies === name)) return replaceSelected({ ...old, facies: name });
  const renamed = (entry) => (entry.facies === old.facies ? { ...entry, facies: name } : entry);
  return change({ crossplot: crossplot.map(renamed), selections: selections.map(renamed) });
}

export function mountCrossplot() {
  const set = (changes) => update({ crossplot: { ...state.crossplot, ...changes }, draft: editor.draft ? null : state.draft });
  $("toggle-crossplot").onclick = () => set({ isOpen: !isOpen() });
  $("crossplot-x").oninput = $("crossplot-y").oninput = () => set({ x: $("crossplot-x").value, y: $("crossplot-y").value });
  $("new-selection").onclick = () => state.draft || update({ selected: null, draft: { role: "crossplot", corners: [], close: () => editor.close() } });
  $("name-selection").onsubmit = (event) => {
    event.preventDefault();
    const name = selectedPolygon() && takeName($("selection-name"));
    if (name) renameSelected(name);
    $("selection-name").blur();
    editor.close();
  };
  $("selection-color").onchange = () => {
    const recolored = (one) => (one.facies === selectedPolygon().facies ? { ...one, color: $("selection-color").value } : one);
    change({ selections: state.labels.selections.map(recolored) });
  };
  const inputs = (s) => [s.crossplot, s.labels, s.contents.volumes, s.data.histogram, s.selected];
  follow(inputs, showControls);
  follow((s) => [...inputs(s), s.zoom, editor.draft, s.draft?.reshaped, editor.draft && s.cursor], () => isOpen() && crossplotPlot.draw());
}
