// Facies from a run or from a volume, and the voxels in which two runs differ.

import { shownData } from "../loading.js";
import { classes, outlined, picture } from "../pixels.js";
import { remembered, state } from "../state.js";
import { layerUrl } from "../views.js";
import { classLegend, volumeSource } from "./volumes.js";

// Returns all that the layer can show, the newest run first.
function choices() {
  const runs = state.contents.results.map((run) => ({ key: `run ${run.number}`, text: `Run ${run.number}`, volume: run.facies, run }));
  const volumes = state.contents.volumes.filter((volume) => volume.classes && !/fault/i.test(volume.name));
  return [...runs.reverse(), ...volumes.map((volume) => ({ key: `volume ${volume.name}`, text: volume.name, volume }))];
}

// A volume that was named on the command line comes before the runs that lie in the folder.
function chosen() {
  const all = choices();
  return all.find(({ key }) => key === state.settings.facies.source) ?? all.find(({ run }) => !run) ?? all[0];
}

export const shownRun = () => chosen()?.run;
export const isOutOfDate = (run) => !state.labels.isSaved || run.digest !== state.labels.files.slices.digest;
export const runSource = (name, run, part, view) => ({ name, url: layerUrl("results", `${run.number}${part}`, view, run.started) });

export function comparedRun() {
  const other = state.contents.results.find(({ number }) => number === state.settings.changes.from);
  return shownRun() && other !== shownRun() ? other : undefined;
}

const isUnderPreview = () => state.settings.preview.isOn && !!state.data.preview?.values && state.frame.view.kind !== "path";
const faciesImage = remembered((data, volume) => picture(classes(data.values, volume.classes), state.frame.layout));

export const facies = {
  id: "facies",
  title: "Facies",
  defaults: { isOn: true, opacity: 0.45 },
  isAvailable: () => choices().length > 0,
  sources: (view) => [shownRun() ? runSource("facies", shownRun(), "", view) : volumeSource("facies", chosen().volume, view)],
  paint(axes, raster) {
    if (shownData("facies") && !isUnderPreview()) raster(faciesImage(shownData("facies"), chosen().volume), false);
  },
  legends() {
    const { run, volume } = chosen();
    if (isUnderPreview()) return [{ note: "Hidden while the preview is shown." }];
    return [classLegend(volume, run ? `Facies of run ${run.number}` : volume.title)];
  },
  controls: () => [{ id: "facies-source", key: "source", label: "From", options: choices().map(({ key, text }) => [key, text]), value: chosen().key }],
  describe({ at }) {
    const name = shownRun()?.facies.names[shownData("facies")?.values[at]];
    return name ? [`run ${shownRun().number}: ${name}`] : [];
  },
};

const changesImage = remembered(({ values }, volume) => {
  const { layout } = state.frame;
  return picture(outlined(classes(values, volume.classes), (at) => values[at] > 0, layout, [255, 255, 255]), layout);
});

export const changes = {
  id: "changes",
  title: "Changes",
  defaults: { isOn: true, opacity: 0.85, from: null },
  isAvailable: () => !!comparedRun(),
  sources(view) {
    const [now, before] = [shownRun(), comparedRun()];
    return [{ name: "changes", url: layerUrl("changes", `${now.number}/${before.number}`, view, now.started + before.started) }];
  },
  paint: (axes, raster) => shownData("changes") && raster(changesImage(shownData("changes"), shownRun().facies), false),
  legends: () => [{ title: `Changed from run ${comparedRun().number}`, note: "Outlined in white, and filled with the new facies." }],
};
