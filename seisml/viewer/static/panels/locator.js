// The small map that shows where the slice, the labels and the wells are, over the uncertainty.

import { drawBearings } from "../axes.js";
import { mapAxes, mapLayout } from "../frame.js";
import { paintedFacies } from "../labels.js";
import { comparedRun, shownRun } from "../layers/results.js";
import { paintWellOnMap } from "../layers/wells.js";
import { legendElements } from "../legends.js";
import { $, clamp, roundStep } from "../page.js";
import { continuous, picture } from "../pixels.js";
import { Plot } from "../plot.js";
import { follow, remembered, state, update } from "../state.js";
import { goThroughWells, path } from "../tools/path.js";
import { firstView, go, isLine, isMap } from "../views.js";
import { labelledSlices } from "./facies.js";
import { slicePlot } from "./slice.js";

const MARGINS = { left: 36, top: 6, right: 16, bottom: 20 };
const [HERE, LABELLED, PICKED] = [[255, 255, 255], [80, 220, 140], [90, 190, 255]];
const PREVIEW_DELAY_MS = 1200; // so that the server is free for the next stroke
const layoutOf = remembered((survey) => ({ ...mapAxes(survey), labels: null }));
const hasArea = () => state.survey.axes.slice(0, 2).every(({ count }) => count > 1);

// Returns what the background shows: the changes between two runs, or the uncertainty of what is in view.
function background() {
  const [run, other, { settings, labels, survey }] = [shownRun(), comparedRun(), state];
  const url = (kind, which, version) => `overview/${kind}?${new URLSearchParams({ which, version: `${survey.edition} ${version}` })}`;
  const canPreview = !survey.cannotLearn && paintedFacies().size > 1;
  if (!hasArea()) return null;
  if (other && settings.changes.isOn) {
    return { title: `Fraction of each trace changed from run ${other.number}`, url: url("changes", `${run.number}/${other.number}`, run.started + other.started) };
  }
  if (run && !(canPreview && settings.preview.isOn)) return { title: `Error probability in run ${run.number}`, url: url("results", run.number, run.started) };
  if (!canPreview || !settings.preview.isOn || survey.hasLargeLines) return null; // there it would hold up the strokes
  return { title: "Relative uncertainty of the preview", url: url("preview", "", labels.files.slices.digest), delay: PREVIEW_DELAY_MS };
}

export const locatorSources = () => (background() ? [{ name: "locator", isSlow: true, ...background() }] : []);

const imageOf = remembered((values, [rows, columns]) => {
  const most = values.reduce((best, value) => (value > best ? value : best), 0.01);
  const limits = [0, Math.min(roundStep(1.25 * most), 1)];
  const ramp = { limits, colors: state.survey.colors.maps.magma };
  return { ramp, image: picture(continuous(values, limits, ramp.colors), mapLayout(rows, columns, layoutOf(state.survey).isMirrored)) };
});

function backgroundImage() {
  const entry = state.data.locator;
  return entry?.values && entry.url === background()?.url ? imageOf(entry.values, entry.about.shape) : null;
}

function courseOf({ kind, at, corners }) {
  const [across, down] = layoutOf(state.survey).extent;
  if (kind === "path") return corners.map(([inline, crossline]) => [crossline, inline]);
  return kind === "inline" ? across.map((x) => [x, at]) : down.map((y) => [at, y]);
}

function paint(axes) {
  const [found, view] = [backgroundImage(), state.frame?.view];
  Object.assign(axes.pen, { fillStyle: "#2b3038" }).fillRect(...axes.corner, ...axes.size);
  if (found) axes.image(found.image);
  for (const { view: own, entries } of labelledSlices().filter((one) => isLine(one.view))) {
    axes.line(axes.path(courseOf(own)), `rgb(${entries.some(({ facies }) => facies) ? LABELLED : PICKED})`, { width: 1 });
  }
  if (view && !isMap(view)) axes.line(axes.path(courseOf(view)), `rgb(${HERE})`, { width: 2 });
  if (view?.kind === "path") axes.dots(courseOf(view).slice(0, 1), 3.5);
  if (view && isMap(view) && slicePlot.axes) {
    const [[left, right], [top, bottom]] = slicePlot.axes.ranges;
    axes.line(axes.path([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]), `rgb(${HERE})`);
  }
  for (const well of state.contents.wells) paintWellOnMap(axes, well);
  drawBearings(axes, state.survey.ground, false);
  path.paint(axes, locatorPlot);
}

// Goes to the line through a place, and brings the place into the middle if the view is zoomed in.
export function goTo([inline, crossline]) {
  const kind = isLine(state.wanted) ? state.wanted.kind : firstView().kind;
  const [at, along] = kind === "inline" ? [inline, crossline] : [crossline, inline];
  const range = state.zoom[`across ${kind}`];
  if (range) update({ zoom: { ...state.zoom, [`across ${kind}`]: range.map((end) => end + along - (range[0] + range[1]) / 2) } });
  go({ kind, at });
}

const visit = { click: ([crossline, inline]) => goTo([inline, crossline]) };
export const locatorPlot = new Plot($("locator"), { layout: () => state.survey && layoutOf(state.survey), paint, tool: () => (state.tool === "line" ? path : visit) }, MARGINS);

function showKey() {
  const [found, title, slices] = [backgroundImage(), background()?.title, labelledSlices().filter((one) => isLine(one.view))];
  const has = (hasFacies) => slices.some(({ entries }) => entries.some(({ facies }) => facies) === hasFacies);
  const swatches = [[LABELLED, "Labelled line", true], [PICKED, "Line with picks only", false]]
    .filter(([, , hasFacies]) => has(hasFacies)).map(([color, text]) => ({ color, text }));
  const note = title && !found && (state.data.locator?.error?.message ?? "Computing…");
  $("locator-key").replaceChildren(...legendElements({ title, ramp: found?.ramp, note }), ...legendElements({ swatches }));
}

export function mountLocator() {
  $("through-wells").onclick = goThroughWells;
  $("last-line").onclick = () => go({ kind: "path" });
  follow((s) => [s.survey, s.contents.wells, !s.places["path "]], ({ survey, contents, places }) => {
    $("locator-box").hidden = !hasArea();
    $("locator-frame").style.aspectRatio = clamp(layoutOf(survey).aspect, 0.8, 2.5);
    $("through-wells").hidden = contents.wells.length < 2;
    $("last-line").hidden = !places["path "];
  });
  const inputs = (s) => [s.survey, s.labels, s.data.locator, background()?.url];
  follow(inputs, showKey);
  follow((s) => [...inputs(s), s.frame, s.zoom, s.contents.wells, s.draft?.role === "path" && s.draft, s.draft?.role === "path" && s.cursor], () => locatorPlot.draw());
}
