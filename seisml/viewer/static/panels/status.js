// The status bar, and the banner that says when labels are at risk.

import { voxelAt } from "../frame.js";
import { saveAgain, undo } from "../labels.js";
import { describeVoxel } from "../layers/index.js";
import { $, brief, download } from "../page.js";
import { askFor, coalesced } from "../server.js";
import { follow, state, update } from "../state.js";
import { valueOf } from "../views.js";
import { crossplotPlot } from "./crossplot.js";
import { slicePlot } from "./slice.js";

async function describeSlicePoint(point) {
  const [{ frame, survey, contents }, voxel] = [state, voxelAt(state.frame, point)];
  if (!voxel) return [];
  const where = "z" in voxel ? `z=${voxel.z}` : frame.query;
  const layers = describeVoxel(voxel);
  const { z, xy, values } = await askFor(`voxel/${voxel.row}/${voxel.column}?${where}`);
  const [inline, crossline] = [voxel.row, voxel.column].map((index, n) => valueOf(survey.axes[n], index));
  const text = (volume, value) => (value === null ? "no data" : volume.names?.[value] || brief(value, 6));
  return [
    `Inline ${inline}, crossline ${crossline}, ${z === null ? "no pick" : `${brief(z, 6)} ${survey.unit}`}`,
    ...(xy ? [`x ${xy[0].toFixed(0)}, y ${xy[1].toFixed(0)}`] : []),
    ...layers,
    ...contents.volumes.map((volume, n) => `${volume.name}: ${text(volume, values[n])}`),
  ];
}

const readOut = coalesced(async () => {
  const { plot, point } = state.cursor ?? {};
  let parts = [];
  if (plot === crossplotPlot && plot.axes) parts = point.map((value, n) => `${plot.axes.layout.labels[n]}: ${brief(value)}`);
  else if (plot === slicePlot && state.frame) parts = await describeSlicePoint(point).catch(() => []);
  else if (plot) parts = [`Inline ${Math.round(point[1])}, crossline ${Math.round(point[0])}`];
  update({ readout: parts.join("   |   ") });
});

function showSaving({ labels: { files, isSaved, failure }, problem }) {
  const missing = Object.values(files).find(({ isMissing }) => isMissing);
  const saved = Object.values(files).filter(({ wasSaved }) => wasSaved).map(({ file }) => file);
  const isAtRisk = !!(failure || missing);
  $("status").textContent = isAtRisk ? "Not saved" : !isSaved ? "Saving…" : saved.length ? `Saved to ${saved.join(" and ")}` : "";
  $("status").classList.toggle("failed", isAtRisk);
  const text = [
    failure && `Not saved: ${failure} The changes are kept in this page, and are saved as soon as that works.`,
    missing && `${missing.file} has been moved or deleted. The viewer still has its labels.`,
    problem,
    !files.slices.isWritable && `${files.slices.file} is read-only.`,
  ].find(Boolean);
  $("banner").hidden = !text;
  $("banner-text").textContent = text ?? "";
  $("save-again").hidden = $("download").hidden = !isAtRisk;
}

function downloadLabels() {
  const { facies, picks, slices, selections, crossplot } = state.labels;
  const asFile = (entries) => new Blob(entries.map((entry) => `- ${JSON.stringify(entry)}\n`));
  download(asFile([...facies, ...picks, ...slices]), "labels.yaml");
  if (crossplot.length) download(asFile([...selections, ...crossplot]), "crossplot_polygons.yaml");
}

export function mountStatus() {
  $("save-again").onclick = saveAgain;
  $("download").onclick = downloadLabels;
  $("take-back").onclick = undo;
  addEventListener("beforeunload", (event) => (state.labels.isSaved && !state.draft) || event.preventDefault());
  follow((s) => [s.cursor, s.frame, s.data.preview], readOut);
  follow((s) => [s.readout], ({ readout }) => ($("readout").textContent = readout));
  follow((s) => [s.labels, s.problem], showSaving);
  follow((s) => [s.message], ({ message }) => {
    $("message").textContent = $("message").title = message?.text ?? "";
    $("message").classList.toggle("failed", !!message?.hasFailed);
    $("take-back").hidden = !message?.canUndo;
  });
}
