// The lists of the horizons and the wells.

import { change } from "../labels.js";
import { horizonList, picksOf } from "../layers/horizons.js";
import { middleOf } from "../layers/wells.js";
import { askForNews } from "../news.js";
import { $, button, counted, element, span, swatch, takeName } from "../page.js";
import { configure, follow, state, tell, update } from "../state.js";
import { chooseTool } from "../tools/index.js";
import { go, valueOf } from "../views.js";
import { goTo } from "./locator.js";

function pickOn(name) {
  update({ horizon: name });
  chooseTool("pick");
}

function showMap(name) {
  configure("structure", { isOn: true });
  go({ kind: "along", along: name, at: 0 });
}

function rename(name) {
  const old = state.horizon;
  if (!name || name === old) return;
  if (horizonList().some((one) => one.name === name)) return tell(`There already is a horizon named ${name}.`, { hasFailed: true });
  update({ horizon: name });
  change({ picks: state.labels.picks.map((entry) => (entry.horizon === old ? { ...entry, horizon: name } : entry)) });
  return tell(`Renamed ${old} to ${name}.`, { canUndo: true });
}

function discard() {
  const old = state.horizon;
  if (!old) return;
  const count = picksOf(old).length;
  update({ horizon: null, tool: state.tool === "pick" ? null : state.tool });
  change({ picks: state.labels.picks.filter(({ horizon }) => horizon !== old) });
  tell(`Removed ${old}, and its ${counted(count, "pick")}.`, { canUndo: true });
}

function statusOf({ name, problem, coverage, isTracking }) {
  const count = picksOf(name).length;
  if (!count) return "No picks yet.";
  const isKnown = JSON.stringify(state.reportedPicks) === JSON.stringify(state.labels.picks) && !isTracking && (problem || Number.isFinite(coverage));
  if (!isKnown) return `${counted(count, "pick")}. Tracking…`;
  return problem ?? `${counted(count, "pick")}. Tracked on ${Math.round(100 * coverage)}% of the traces.`;
}

function rowOf(horizon) {
  const [{ name, color, isPicked, isShown, hasMap, problem }, { hidden }] = [horizon, state.settings.horizons];
  const toggle = () => configure("horizons", { hidden: isShown ? [...hidden, name] : hidden.filter((one) => one !== name) });
  const title = button(name === state.horizon, () => (isPicked ? pickOn(name) : showMap(name)), swatch(color), span("name", name));
  const row = element("div", { className: "row" },
    element("input", { type: "checkbox", checked: isShown, onchange: toggle, ariaLabel: `Show ${name}` }), title,
    Object.assign(button(false, () => showMap(name), "Map"), { disabled: !hasMap }));
  return isPicked ? [row, element("p", { className: problem ? "caution" : "" }, statusOf(horizon))] : [row];
}

function showHorizons({ horizon, survey }) {
  $("horizons").replaceChildren(...horizonList().flatMap(rowOf));
  $("picking").hidden = !survey.canTrack;
  $("edit-horizon").hidden = !horizon;
  $("edit-horizon-title").textContent = `Edit ${horizon}`;
  $("rename-horizon").textContent = `Rename ${horizon}`;
  $("discard-horizon").textContent = `Remove ${horizon}`;
  $("track-command").textContent = survey.trackCommand;
}

function showWells({ contents: { wells }, survey: { axes } }) {
  const visit = (well) => {
    configure("wells", { isOn: true });
    update({ zoom: { ...state.zoom, z: undefined, flattened: undefined } });
    goTo([0, 1].map((n) => valueOf(axes[n], middleOf(well)[n])));
  };
  $("wells").replaceChildren(...wells.map((well) => button(false, () => visit(well), span("name", well.name))));
  $("wells-box").hidden = !wells.length;
}

export function mountHorizons() {
  $("add-horizon").onsubmit = (event) => {
    event.preventDefault();
    const name = takeName($("horizon-name"));
    if (horizonList().some((one) => one.name === name && !one.isPicked)) tell(`${name} is the name of a horizon file.`, { hasFailed: true });
    else if (name) pickOn(name);
  };
  $("new-horizon-name").onkeydown = ({ key }) => key === "Enter" && $("rename-horizon").click();
  $("rename-horizon").onclick = () => rename(takeName($("new-horizon-name")));
  $("discard-horizon").onclick = discard;
  follow((s) => [s.contents.horizons, s.labels, s.reportedPicks, s.horizon, s.settings.horizons, s.survey], showHorizons);
  follow((s) => [s.contents.wells], showWells);
  follow((s) => [s.labels.files.slices.picks], askForNews); // which starts the tracking of the survey
}
