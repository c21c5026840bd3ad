// Fetches what the layers need, into state.data. Most sources arrive together with their view, so
// the picture never mixes two slices. A slow one arrives by itself, and says which slice it is of.

import { frameOf } from "./frame.js";
import { coalesced, fetchData, pause } from "./server.js";
import { follow, state, tell, update } from "./state.js";
import { layerUrl, queryOf } from "./views.js";

const SLOW_MS = 300; // after which a wait is shown

function frameSources(view) {
  const datum = state.contents.horizons.find(({ name }) => name === view.flatten);
  return [
    ...(view.kind === "path" ? [{ name: "path", url: `path?${queryOf(view)}&edition=${state.survey.edition}`, isNeeded: true }] : []),
    ...(datum ? [{ name: "datum", url: layerUrl("horizons", datum.name, view, datum.edition), isNeeded: true }] : []),
  ];
}

async function fetched({ name, url }, view) {
  const known = state.data[name];
  if (known?.url === url && !known.error && !known.waiting && known.about?.isFinal !== false) return known;
  return { url, query: queryOf(view), ...(await fetchData(url).catch((error) => ({ error }))) };
}

// listSources(view) gives { name, url, isNeeded, isSlow, delay } for all that a view should show.
export function startLoading(listSources) {
  const sourcesOf = (view) => [...frameSources(view), ...listSources(view)];
  const slowLoaders = new Map();

  const loadView = coalesced(async () => {
    const view = state.wanted;
    const sources = sourcesOf(view).filter(({ isSlow }) => !isSlow);
    const timer = setTimeout(() => state.waiting || update({ waiting: "reading" }), SLOW_MS);
    const results = await Promise.all(sources.map((source) => fetched(source, view)));
    clearTimeout(timer);
    const waiting = results.find((result) => result.waiting)?.waiting;
    if (waiting) {
      update({ waiting });
      return loadView();
    }
    const failure = results.find((result, n) => result.error && sources[n].isNeeded)?.error;
    if (failure) {
      tell(failure.message, { hasFailed: true, isOffline: failure.isOffline });
      const goesBack = state.frame && state.wanted === view && view !== state.frame.view;
      return update({ waiting: "", ...(goesBack && { wanted: state.frame.view }) });
    }
    const own = Object.fromEntries(sources.map(({ name }, n) => [name, results[n]]));
    const slow = Object.entries(state.data).filter(([name]) => slowLoaders.has(name));
    const frame = frameOf(view, own.path?.about, own.datum?.values);
    return update({ frame, data: { ...Object.fromEntries(slow), ...own }, waiting: "" });
  });

  async function loadSlowly(name) {
    const current = () => sourcesOf(state.wanted).find((source) => source.name === name);
    let [source, known] = [current(), state.data[name]];
    if (source?.delay && known?.url !== source.url) {
      await pause(source.delay);
      if (current()?.url !== source.url) return; // the change has asked again
    }
    if (!source) return;
    const result = await fetched(source, state.wanted);
    known = state.data[name];
    if (result === known) return;
    // While the server works, the last values stay, with the slice that they belong to.
    const entry = result.waiting ? { ...known, error: null, waiting: result.waiting } : result;
    update({ data: { ...state.data, [name]: entry } });
    if (result.waiting || result.about?.isFinal === false) {
      await pause(result.waiting ? 20 : 250);
      slowLoaders.get(name)();
    }
  }

  const urls = (isSlow) => sourcesOf(state.wanted).filter((one) => !!one.isSlow === isSlow).map(({ url }) => url).join();
  const hasFailure = () => !state.frame || sourcesOf(state.wanted).some(({ name, url, isSlow }) =>
    state.data[name]?.error || (!isSlow && state.data[name]?.url !== url));
  const loadAllSlowly = () => {
    for (const { name } of sourcesOf(state.wanted).filter(({ isSlow }) => isSlow)) {
      if (!slowLoaders.has(name)) slowLoaders.set(name, coalesced(() => loadSlowly(name)));
      slowLoaders.get(name)();
    }
  };
  follow(({ wanted }) => [wanted, urls(false)], loadView);
  follow(() => [urls(true)], loadAllSlowly);
  follow(({ attempt }) => [attempt], () => hasFailure() && [loadView(), loadAllSlowly()]);
}

// Returns a source's values if they belong to the slice on the screen.
export function shownData(name) {
  const entry = state.data[name];
  return entry?.values && entry.query === state.frame.query ? entry : null;
}
