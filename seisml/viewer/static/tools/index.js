// The tools of the slice, and the choice among them. With none chosen, a click selects a label.

import { horizonList } from "../layers/horizons.js";
import { $, unusedName } from "../page.js";
import { send } from "../server.js";
import { configure, state, tell, update } from "../state.js";
import { firstView, go, isLine, takesLabels } from "../views.js";
import { brush, eraser, fill, polygons } from "./painting.js";
import { path } from "./path.js";
import { pick } from "./picking.js";

export const TOOLS = {
  brush: { tool: brush, hint: "Drag to paint. Drag with the right button to pan." },
  eraser: { tool: eraser, hint: "Drag to erase." },
  draw: { tool: polygons, hint: "Click the corners. Enter closes, and Esc cancels." },
  fill: { tool: fill, hint: "Click an interval to label it up to the horizons." },
  pick: { tool: pick, hint: "Click a reflector, and again where the tracking goes wrong. A right click removes a pick." },
  line: { tool: path, hint: "Click the corners on the locator or a map, and press Enter." },
};

// Until the wanted slice has arrived, the one on the screen may be of a kind that takes no labels.
export function currentTool() {
  if (state.tool === "line") return path;
  return takesLabels(state.frame.view) ? (TOOLS[state.tool]?.tool ?? polygons) : {};
}

function startPicking() {
  const names = horizonList().map(({ name }) => name);
  const horizon = state.horizon ?? horizonList().find(({ isPicked }) => isPicked)?.name ?? unusedName("horizon", names);
  update({ horizon });
  configure("horizons", { isOn: true, hidden: state.settings.horizons.hidden.filter((name) => name !== horizon) });
  send("tracking", "POST").catch(() => {}); // it only saves time
}

export function chooseTool(name) {
  if (["brush", "draw", "fill"].includes(name) && !state.facies) {
    if (!state.labels.facies.length) $("name").focus();
    return tell(state.labels.facies.length ? "Choose a facies first." : "Name a facies first.");
  }
  if (name === "pick" && !state.survey.canTrack) return tell("To pick horizons, start the viewer with the amplitude as its first volume.");
  if (name && state.draft?.corners?.length) return tell("Finish the corners with Enter, or cancel them with Esc.");
  update({ draft: null, selected: null });
  const suits = (view) => (["pick", "fill"].includes(name) ? isLine(view) : takesLabels({ kind: view.kind }));
  if (name && name !== "line" && !(suits(state.wanted) && !state.wanted.flatten)) {
    go({ ...(suits(state.wanted) ? state.wanted : { kind: firstView().kind }), flatten: null });
  }
  if (name === "pick") startPicking();
  else if (name && name !== "line") configure("labels", { isOn: true });
  return update({ tool: name });
}
