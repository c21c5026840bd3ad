// Horizons and their picks on sections and level maps, and the structure of the surface that a map follows.

import { pointOn } from "../frame.js";
import { shownData } from "../loading.js";
import { roundStep } from "../page.js";
import { classes, continuous, outlined, picture } from "../pixels.js";
import { remembered, state } from "../state.js";
import { indexOf, isLine, isMap, KINDS, layerUrl } from "../views.js";

const COLORS = [[255, 214, 0], [0, 229, 255], [255, 110, 199], [118, 255, 3], [255, 145, 0], [179, 136, 255]];

// Returns the horizons that the server has, and those whose picks it has not told of yet.
export function horizonList() {
  const { horizons: known } = state.contents;
  const picked = state.labels.picks.map(({ horizon }) => horizon);
  const names = [...new Set([...picked, ...(state.horizon ? [state.horizon] : [])])];
  const own = names.map((name) => known.find((one) => one.isPicked && one.name === name) ?? { name, isPicked: true });
  const { hidden } = state.settings.horizons;
  return [...known.filter(({ isPicked }) => !isPicked), ...own].map((one, n) => (
    { ...one, color: COLORS[n % COLORS.length], isShown: !hidden.includes(one.name) }));
}

// Returns a horizon's picks as { entry, point, place }, where place is [inline, crossline, level].
export function picksOf(name) {
  return state.labels.picks.filter(({ horizon }) => horizon === name).flatMap((entry) => entry.picks.map((point) => (
    { entry, point, place: "inline" in entry ? [entry.inline, ...point] : [point[0], entry.crossline, point[1]] })));
}

// Returns the picks that lie on an inline or a crossline, each with its point "at" on the screen.
export function picksOn(name, view) {
  const axis = KINDS.indexOf(view.kind);
  const lineOf = (value) => indexOf(state.survey.axes[axis], value);
  const own = picksOf(name).filter(({ place }) => lineOf(place[axis]) === lineOf(view.at));
  return own.map((pick) => ({ ...pick, at: [pick.place[1 - axis], pick.place[2]] }));
}

export const shownHorizons = () => horizonList().filter(({ isShown }) => isShown);
export const horizonData = (name) => shownData(`horizon ${name}`);
const savedPicks = (name) => state.labels.files.slices.picks.filter(({ horizon }) => horizon === name);
const cutImages = new WeakMap();

function paintOnMap(axes, raster, { name, color }) {
  const [data, { view, layout }] = [horizonData(name), state.frame];
  if (view.along === name) axes.dots(picksOf(name).map(({ place }) => [place[1], place[0]]), 4, `rgb(${color})`);
  if (view.kind !== "z" || !data) return;
  if (!cutImages.has(data)) cutImages.set(data, picture(classes(data.values, [color]), layout));
  Object.assign(axes.pen, { shadowColor: "#000", shadowBlur: 2 });
  raster(cutImages.get(data));
}

function paintOnSection(axes, { name, color }) {
  const [data, { frame }] = [horizonData(name), state];
  const points = Array.from(data?.values ?? [], (level, n) => pointOn(frame, n, level));
  axes.line(axes.path(points), `rgb(${color})`, { dashes: data?.about.source === "old" ? [5, 5] : [] });
  if (isLine(frame.view) && !frame.datum) axes.dots(picksOn(name, frame.view).map(({ at }) => at), 4.5, `rgb(${color})`);
}

export const horizons = {
  id: "horizons",
  title: "Horizons",
  defaults: { isOn: true, opacity: 1, hidden: [] },
  isAvailable: () => horizonList().length > 0,
  sources(view) {
    const known = shownHorizons().filter(({ name, isPicked }) => !isPicked || savedPicks(name).length);
    return (view.kind === "along" ? [] : known).map(({ name, isPicked, edition }) => {
      const version = isPicked ? `${edition} ${state.labels.files.slices.revision}` : "";
      // One that is being picked is tracked on request, so the slice does not wait for it.
      return { name: `horizon ${name}`, url: layerUrl("horizons", name, view, version), isSlow: !!isPicked };
    });
  },
  paint(axes, raster) {
    for (const horizon of shownHorizons()) {
      if (isMap(state.frame.view)) paintOnMap(axes, raster, horizon);
      else paintOnSection(axes, horizon);
    }
  },
  legends() {
    const { kind, along } = state.frame.view;
    const shown = shownHorizons().filter(({ name, isPicked }) => kind !== "along" || (isPicked && name === along));
    const swatches = shown.map(({ name, color }) => ({ color, text: kind === "along" ? `Picks of ${name}` : name }));
    return shown.length ? [{ title: "Horizons", swatches }] : [];
  },
};

const structureMap = remembered(({ values }) => {
  const known = values.filter((value, n) => n % 7 === 0 && Number.isFinite(value)).sort();
  const [low, high] = [0.002, 0.998].map((share) => known[Math.floor(share * known.length)] ?? 0);
  const interval = roundStep(Math.max(high - low, 1e-3) / 12);
  const limits = [Math.floor(low / interval) * interval, (Math.floor(high / interval) + 1) * interval];
  const [colors, { layout }] = [state.survey.colors.maps.Spectral, state.frame];
  const shader = outlined(continuous(values, limits, colors), (at) => Math.floor(values[at] / interval), layout, [40, 40, 40]);
  return { image: picture(shader, layout), ramp: { colors, limits }, interval };
});

export const structure = {
  id: "structure",
  title: "Structure",
  defaults: { isOn: false, opacity: 1 },
  isAvailable: (view) => view.kind === "along",
  sources: (view) => [{ name: "structure", url: layerUrl("structure", "", view) }],
  paint: (axes, raster) => shownData("structure") && raster(structureMap(shownData("structure")).image),
  legends() {
    if (!shownData("structure")) return [];
    const [{ ramp, interval }, { label, unit }] = [structureMap(shownData("structure")), state.survey.axes[2]];
    return [{ title: label, ramp, note: `Contours every ${Number(interval.toPrecision(3))} ${unit}.` }];
  },
};
