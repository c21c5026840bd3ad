// The seismic at the bottom, and one, two or three attributes over it.

import { rangeText } from "../legends.js";
import { shownData } from "../loading.js";
import { blend, classes, continuous, picture, plane } from "../pixels.js";
import { remembered, state } from "../state.js";
import { layerUrl } from "../views.js";

const CHANNELS = [["Red", [255, 0, 0]], ["Green", [0, 255, 0]], ["Blue", [0, 0, 255]]];
const MODES = [["1", "One volume"], ["2", "Two, in 2D colors"], ["3", "Three, in RGB"]];

export const volumeNamed = (name, among = state.contents.volumes) => among.find((volume) => volume.name === name);
export const volumeOptions = (among = state.contents.volumes) => among.map(({ name }) => [name, name]);
export const volumeSource = (name, volume, view) => ({ name, url: layerUrl("volumes", state.contents.volumes.indexOf(volume), view) });
const colorOptions = () => Object.keys(state.survey.colors.maps).map((name) => [name, name]);
const colorsOf = (volume, chosen, signed) => chosen?.[volume.name] ?? (volume.colormap === "RdBu_r" ? signed : volume.colormap);

export function baseVolume() {
  const { volumes } = state.contents;
  return volumeNamed(state.settings.seismic.volume) ?? volumes.find((volume) => !volume.classes) ?? volumes[0];
}

export function classLegend(volume, title = volume.title) {
  if (volume.plane) return { title, plane: { ...volume.plane, colors: state.survey.colors.plane } };
  if (volume.hues) {
    const parts = { h: "Hue", l: "Lightness", s: "Saturation" };
    const note = volume.hues.labels.map((label, n) => `${parts[volume.hues.scheme[n]]}: ${label}, ${rangeText(volume.hues.limits[n])}.`);
    return { title, ramp: { colors: volume.classes, limits: [1, volume.classes.length] }, note: note.join(" ") };
  }
  const row = ([number, name]) => ({
    color: volume.classes[(number - 1) % volume.classes.length],
    text: name === number ? name : `${number} ${name}`,
  });
  return { title, swatches: Object.entries(volume.names).filter(([, name]) => name).map(row) };
}

// Returns the shader and the legend of one volume.
function single(volume, colormap, values) {
  if (volume.classes) return { shader: classes(values, volume.classes), legend: classLegend(volume), isBlocky: true };
  const ramp = { limits: volume.limits[state.settings.seismic.clip], colors: state.survey.colors.maps[colormap] };
  return { shader: continuous(values, ramp.limits, ramp.colors), legend: { title: volume.title, ramp } };
}

const baseColors = () => colorsOf(baseVolume(), state.settings.seismic.colors, "gray");
const baseImage = remembered((data, volume, colormap) => picture(single(volume, colormap, data.values).shader, state.frame.layout));

export const seismic = {
  id: "seismic",
  title: "Seismic",
  defaults: { isOn: true, opacity: 1, clip: "99" },
  isAvailable: () => true,
  sources: (view) => [{ ...volumeSource("seismic", baseVolume(), view), isNeeded: true }],
  paint(axes, raster) {
    const data = shownData("seismic");
    if (data) raster(baseImage(data, baseVolume(), baseColors(), state.settings.seismic.clip), !baseVolume().classes);
  },
  legends: () => [single(baseVolume(), baseColors(), []).legend],
  controls() {
    const [volume, { clip, colors }] = [baseVolume(), state.settings.seismic];
    const clips = Object.keys(volume.limits).sort((a, b) => a - b).map((one) => [one, `${one} %`]);
    return [
      ...(state.contents.volumes.length > 1 ? [{ id: "base", key: "volume", label: "Volume", options: volumeOptions(), value: volume.name }] : []),
      { id: "base-map", key: "colors", label: "Colors", options: colorOptions(), value: baseColors(), stored: (map) => ({ ...colors, [volume.name]: map }) },
      { id: "clip", key: "clip", label: "Clip", options: clips, value: clip },
    ];
  },
};

function overlaid() {
  const [settings, { volumes }] = [state.settings.overlay, state.contents];
  const others = volumes.filter((volume) => volume !== baseVolume());
  const usual = [...others.filter((volume) => !volume.classes), ...others, ...volumes, ...volumes];
  return usual.slice(0, Number(settings.mode)).map((volume, n) => volumeNamed(settings[`volume${n}`]) ?? volume);
}

function together(volumes, layers) {
  if (volumes.length === 1) return single(volumes[0], colorsOf(volumes[0], state.settings.overlay.colors, "RdBu_r"), layers[0]);
  const limits = volumes.map((volume) => volume.sharedLimits[state.settings.seismic.clip]);
  const [labels, colors] = [volumes.map(({ title }) => title), state.survey.colors.plane];
  if (volumes.length === 2) return { shader: plane(layers, limits, colors), legend: { title: "Two attributes", plane: { colors, labels, limits } } };
  const swatches = CHANNELS.map(([, color], n) => ({ color, text: `${labels[n]}, ${rangeText(limits[n])}` }));
  return { shader: blend(layers, limits), legend: { title: "RGB blend", swatches } };
}

const overlayImage = remembered((look, ...data) => picture(together(overlaid(), data.map(({ values }) => values)).shader, state.frame.layout));

export const overlay = {
  id: "overlay",
  title: "Attributes",
  defaults: { isOn: false, opacity: 0.6, mode: "1" },
  isAvailable: () => state.contents.volumes.length > 1,
  sources: (view) => overlaid().map((volume, n) => volumeSource(`overlay ${n}`, volume, view)),
  paint(axes, raster) {
    const data = overlaid().map((_, n) => shownData(`overlay ${n}`));
    const look = JSON.stringify([state.settings.overlay.colors, state.settings.seismic.clip]);
    if (data.every(Boolean)) raster(overlayImage(look, ...data), !overlaid()[0].classes);
  },
  legends: () => [together(overlaid(), overlaid().map(() => [])).legend],
  controls() {
    const [volumes, { mode, colors }] = [overlaid(), state.settings.overlay];
    const names = [["Volume"], ["Across", "Up"], CHANNELS.map(([name]) => name)][volumes.length - 1];
    const [first] = volumes;
    const colorMenu = { id: "overlay-map", key: "colors", label: "Colors", options: colorOptions(), value: colorsOf(first, colors, "RdBu_r") };
    return [
      // A blend is read by its colors, which the seismic beneath would change.
      { id: "mode", key: "mode", label: "Show", options: MODES, value: mode, also: (chosen) => ({ opacity: chosen === "3" ? 1 : 0.6 }) },
      ...volumes.map(({ name }, n) => ({ id: `overlay-${n}`, key: `volume${n}`, label: names[n], options: volumeOptions(), value: name })),
      ...(volumes.length > 1 || first.classes ? [] : [{ ...colorMenu, stored: (map) => ({ ...colors, [first.name]: map }) }]),
    ];
  },
};
