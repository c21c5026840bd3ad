// Keeps the view, the zoom and the layers' settings over a reload, and the slice in the page's address.

import { LAYERS } from "./layers/index.js";
import { stored } from "./page.js";
import { follow, state, update } from "./state.js";
import { firstView, go, KINDS, possible } from "./views.js";

const KEPT = ["wanted", "places", "zoom", "settings", "crossplot", "brushWidth"];
const key = () => `seisml view ${state.labels.files.slices.identity} ${state.contents.volumes[0].name}`;

function addressOf({ kind, at, along }) {
  const number = state.survey.numberedSurfaces.indexOf(along) + 1;
  if (KINDS.includes(kind)) return `#${kind}=${at}`;
  return number ? `#surface${number}=${at}` : "#";
}

function viewInAddress() {
  const [kind, place] = location.hash.slice(1).split("=");
  const along = state.survey.numberedSurfaces[/^surface(\d+)$/.exec(kind)?.[1] - 1];
  if (along) return { kind: "along", along, at: Number(place) };
  return KINDS.includes(kind) ? { kind, at: Number(place) } : null;
}

export function restoreView() {
  const kept = stored(key()) ?? {};
  const settings = Object.fromEntries(LAYERS.map(({ id, defaults }) => [id, { ...defaults, ...kept.settings?.[id] }]));
  const hasResult = state.contents.results.length || state.contents.volumes.some(({ classes }) => classes);
  if (!kept.settings && hasResult) settings.preview.isOn = false; // it would hide them
  const crossplot = kept.crossplot ?? { ...state.crossplot, isOpen: state.labels.crossplot.length > 0 };
  update({ ...kept, settings, crossplot });
  update({ wanted: (kept.wanted && possible(kept.wanted)) ?? firstView() });
  go(viewInAddress() ?? state.wanted);
  addEventListener("hashchange", () => viewInAddress() && go(viewInAddress()));
  follow((s) => KEPT.map((part) => s[part]), () => stored(key(), Object.fromEntries(KEPT.map((part) => [part, state[part]]))));
  follow(({ frame }) => [frame?.view], ({ frame }) => frame && history.replaceState(null, "", addressOf(frame.view)));
}
