// The layers, from the bottom up. To add one, write its module and list it here. A layer has:
//
//   id, title, defaults     its settings start from the defaults, which hold isOn and opacity
//   isAvailable(view)       whether it is offered at all
//   sources(view)           what to fetch; see loading.js
//   paint(axes, raster)     draws state.frame; raster(image, isSmooth) draws an image of its voxels
//   legends()               see legends.js
//   controls()              optional menus: { key, label, options, value, id }
//   describe(voxel)         optional words for the status bar

import { drawBearings } from "../axes.js";
import { flattened } from "../frame.js";
import { state } from "../state.js";
import { isMap } from "../views.js";
import { faults } from "./faults.js";
import { horizons, structure } from "./horizons.js";
import { labels } from "./labels.js";
import { preview, uncertainty } from "./preview.js";
import { changes, facies } from "./results.js";
import { selections } from "./selections.js";
import { overlay, seismic } from "./volumes.js";
import { wells } from "./wells.js";

export const LAYERS = [seismic, overlay, facies, preview, uncertainty, changes, structure, selections, faults, labels,
  horizons, wells];

const activeIn = (view) => LAYERS.filter((layer) => state.settings[layer.id].isOn && layer.isAvailable(view));

// The seismic is always fetched, since it shows whether the slice can be read.
export const layerSources = (view) => [...new Set([seismic, ...activeIn(view)])].flatMap((layer) => layer.sources(view));
export const legendsShown = () => activeIn(state.frame.view).flatMap((layer) => layer.legends()).filter(({ title }) => title);
export const describeVoxel = (voxel) => activeIn(state.frame.view).flatMap((layer) => layer.describe?.(voxel) ?? []);

export function paintLayers(axes) {
  const { frame } = state;
  const raster = (image, isSmooth) => axes.image(frame.datum ? flattened(image, frame) : image, isSmooth);
  for (const layer of activeIn(frame.view)) {
    axes.pen.save();
    axes.pen.globalAlpha = state.settings[layer.id].opacity;
    layer.paint(axes, raster);
    axes.pen.restore();
  }
  if (isMap(frame.view)) drawBearings(axes, state.survey.ground);
}
