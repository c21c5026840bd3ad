// Starts the page: loads the state, and mounts the parts that follow it.

import { mountKeys } from "./keys.js";
import { loadLabels } from "./labels.js";
import { layerSources } from "./layers/index.js";
import { startLoading } from "./loading.js";
import { askForNews } from "./news.js";
import { $ } from "./page.js";
import { crossplotSources, mountCrossplot } from "./panels/crossplot.js";
import { mountFacies } from "./panels/facies.js";
import { mountHeader } from "./panels/header.js";
import { mountHorizons } from "./panels/horizons.js";
import { mountLayers } from "./panels/layers.js";
import { locatorSources, mountLocator } from "./panels/locator.js";
import { mountRuns } from "./panels/runs.js";
import { mountSlice } from "./panels/slice.js";
import { mountStatus } from "./panels/status.js";
import { restoreView } from "./remembering.js";
import { askFor, pause } from "./server.js";
import { update } from "./state.js";

const RETRY_MS = 1500;

for (;;) {
  try {
    const [survey, contents] = await Promise.all([askFor("geometry"), askFor("contents")]);
    update({ survey, contents });
    await loadLabels();
    break;
  } catch (error) {
    $("banner").hidden = false;
    $("save-again").hidden = $("download").hidden = true;
    $("banner-text").textContent = error.message;
    await pause(RETRY_MS);
  }
}
restoreView();
startLoading((view) => [...layerSources(view), ...locatorSources(), ...crossplotSources()]);
const parts = [mountSlice, mountHeader, mountFacies, mountRuns, mountHorizons, mountCrossplot, mountLocator, mountLayers, mountStatus, mountKeys];
for (const mount of parts) mount();
askForNews();
