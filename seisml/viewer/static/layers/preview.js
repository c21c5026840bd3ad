// The live preview of the facies, and the uncertainty of it or of a run.

import { colorOf, paintedFacies } from "../labels.js";
import { shownData } from "../loading.js";
import { rgbOf } from "../page.js";
import { classes, continuous, fadingIn, picture } from "../pixels.js";
import { remembered, state } from "../state.js";
import { axisOf, layerUrl } from "../views.js";
import { runSource, shownRun } from "./results.js";

const ERROR_RANGE = [0, 0.5];
const errorColors = fadingIn(Array.from({ length: 64 }, () => [255, 40, 40]), 0, 1);

const canPreview = (view) => !state.survey.cannotLearn && view.kind !== "path";
const isPreviewed = (view) => canPreview(view) && state.settings.preview.isOn && paintedFacies().size > 1;

// The last line's preview stays for the moment that the next one takes, so that nothing flickers.
function nearPreview() {
  const [entry, { view, layout }] = [state.data.preview, state.frame];
  if (!isPreviewed(view) || entry?.values?.length !== 2 * layout.width * layout.height) return null;
  const asked = new URLSearchParams(entry.query);
  const isNear = Math.abs(asked.get("at") - view.at) <= 1.01 * axisOf(view)?.step && !entry.waiting;
  return shownData("preview") ?? (isNear && asked.get("slice") === view.kind && asked.get("along") === (view.along ?? null) ? entry : null);
}

// Returns the preview if it is that of the slice on the screen and of the labels as they are now.
export function currentPreview() {
  const [entry, { isSaved, files }] = [state.frame && isPreviewed(state.frame.view) && shownData("preview"), state.labels];
  return entry && isSaved && entry.about.digest === files.slices.digest ? entry : null;
}

// Returns what the badge on the slice says of the preview.
export function previewStatus() {
  const [entry, current] = [state.data.preview, currentPreview()];
  if (!state.settings.preview.isOn || !canPreview(state.frame.view) || !state.labels.facies.length) return "";
  if (paintedFacies().size < 2) return "Preview: paint two facies";
  if (current) return `Preview: ${current.about.method}${current.about.isFinal ? "" : "; waiting for the encoder"}`;
  return `Preview: ${entry?.error?.message ?? `${entry?.waiting ?? "updating"}…`}`;
}

const previewColors = (entry) => entry.about.names.map((name) => rgbOf(colorOf(name)));
const previewImage = remembered((values, colors) => picture(classes(values, JSON.parse(colors)), state.frame.layout));

export const preview = {
  id: "preview",
  title: "Preview (P)",
  defaults: { isOn: true, opacity: 0.45 },
  isAvailable: canPreview,
  sources(view) {
    const url = layerUrl("preview", "", view, state.labels.files.slices.digest);
    return isPreviewed(view) ? [{ name: "preview", url, isSlow: true }] : [];
  },
  paint(axes, raster) {
    const entry = nearPreview();
    if (entry) raster(previewImage(entry.values, JSON.stringify(previewColors(entry))), true);
  },
  legends() {
    const shown = state.labels.facies.filter(({ facies }) => nearPreview()?.about.names.includes(facies));
    const swatches = shown.map(({ facies, color, number }) => ({ color: rgbOf(color), text: `${number} ${facies}` }));
    return shown.length ? [{ title: "Facies of the preview", swatches }] : [];
  },
  describe({ at }) {
    const { values, about } = currentPreview() || {};
    const name = about?.names[values[at] - 1];
    return name ? [`preview: ${name}, uncertainty ${(values[values.length / 2 + at] / 255).toFixed(2)}`] : [];
  },
};

const errorImage = remembered((values, isConfidence) => {
  const errors = isConfidence ? values.map((value) => 1 - value) : values.subarray(values.length / 2);
  return picture(continuous(errors, ERROR_RANGE.map((end) => end * (isConfidence ? 1 : 255)), errorColors), state.frame.layout);
});

export const uncertainty = {
  id: "uncertainty",
  title: "Uncertainty (U)",
  defaults: { isOn: false, opacity: 0.85 },
  isAvailable: (view) => isPreviewed(view) || !!shownRun(),
  sources: (view) => (isPreviewed(view) ? [] : [runSource("confidence", shownRun(), "/confidence", view)]),
  paint(axes, raster) {
    const isOfRun = !isPreviewed(state.frame.view);
    const entry = isOfRun ? shownData("confidence") : nearPreview();
    if (entry) raster(errorImage(entry.values, isOfRun));
  },
  legends() {
    // Only a run is calibrated, so only its uncertainty is a chance.
    const title = isPreviewed(state.frame.view) ? "Relative uncertainty of the preview" : `Error probability in run ${shownRun().number}`;
    return [{ title, ramp: { colors: errorColors, limits: ERROR_RANGE } }];
  },
};
