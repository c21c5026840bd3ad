// Keeps the state up to date with the server: the label files, a run, and volumes that change.

import { keepUp } from "./labels.js";
import { askFor, coalesced } from "./server.js";
import { state, tell, update } from "./state.js";
import { firstView, possible } from "./views.js";

const BUSY_MS = 250;
const IDLE_MS = 1500;
let [digest, timer] = [null, null];

async function takeContents() {
  const contents = await askFor("contents");
  const survey = contents.edition === state.survey.edition ? state.survey : await askFor("geometry");
  if (survey !== state.survey) {
    tell(`${survey.changedFiles.join(", ")} changed, and has been read again.`);
    update({ data: {}, frame: null });
  }
  // A part that has not changed keeps its identity, so that nothing is drawn again for it.
  for (const [kind, old] of Object.entries(state.contents)) {
    if (JSON.stringify(old) === JSON.stringify(contents[kind])) contents[kind] = old;
  }
  update({ survey, contents });
  const wanted = possible(state.wanted) ?? firstView();
  if (JSON.stringify(wanted) !== JSON.stringify(state.wanted)) update({ wanted });
}

export const askForNews = coalesced(async () => {
  clearTimeout(timer);
  try {
    const reportedPicks = state.labels.files.slices.picks;
    const news = await askFor("news");
    if (news.contents !== digest) await takeContents();
    digest = news.contents;
    if (JSON.stringify(news.run) !== JSON.stringify(state.run)) update({ run: news.run });
    await keepUp(news.revisions);
    update({ reportedPicks, problem: null, attempt: state.attempt + 1, message: state.message?.isOffline ? null : state.message });
  } catch (error) {
    update({ problem: error.message });
  }
  const isBusy = state.run?.status === "running" || state.contents.horizons.some(({ isTracking }) => isTracking);
  timer = setTimeout(askForNews, isBusy ? BUSY_MS : IDLE_MS);
});
