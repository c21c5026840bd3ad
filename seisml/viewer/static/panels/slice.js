// The main canvas, and the badge on it.

import { paintLayers } from "../layers/index.js";
import { currentPreview, previewStatus } from "../layers/preview.js";
import { $ } from "../page.js";
import { Plot } from "../plot.js";
import { follow, state } from "../state.js";
import { currentTool } from "../tools/index.js";
import { axisOf, indexOf, KINDS, nameOf } from "../views.js";

export const slicePlot = new Plot($("slice"), {
  layout: () => state.frame?.axes,
  tool: currentTool,
  paint(axes) {
    paintLayers(axes);
    currentTool().paint?.(axes, slicePlot);
  },
});

function showBadge({ frame, waiting }) {
  const [preview, badge] = [frame && currentPreview(), $("badge")];
  badge.textContent = waiting ? `${waiting[0].toUpperCase()}${waiting.slice(1)}…` : frame ? previewStatus() : "";
  badge.hidden = !badge.textContent;
  // Scripts that drive the page wait on these.
  const place = preview && `${KINDS.indexOf(frame.view.kind)}/${indexOf(axisOf(frame.view), frame.view.at)}`;
  Object.assign(badge.dataset, { shows: preview ? `${place}/${preview.about.digest}` : "", isFinal: !!preview?.about.isFinal });
}

export function mountSlice() {
  const followsCursor = () => state.draft || ["brush", "eraser"].includes(state.tool);
  follow(
    (s) => [s.frame, s.data, s.settings, s.labels, s.contents, s.zoom, s.draft, s.selected, s.horizon, s.tool, s.brushWidth, followsCursor() && s.cursor],
    () => slicePlot.draw(),
  );
  follow((s) => [s.frame, s.data, s.settings, s.labels, s.waiting], showBadge);
  follow(({ frame }) => [frame && nameOf(frame.view)], ({ frame }) => frame && (document.title = `${nameOf(frame.view)} - seisml`));
}
