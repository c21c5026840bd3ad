// Starting a run on the whole survey, correcting one, and the list of those that have finished.

import { paintedFacies, whenSaved } from "../labels.js";
import { comparedRun, isOutOfDate, shownRun } from "../layers/results.js";
import { askForNews } from "../news.js";
import { $, button, fill, paragraphs, span } from "../page.js";
import { send } from "../server.js";
import { configure, explained, follow, state, update } from "../state.js";
import { go, nameOf, viewOf } from "../views.js";

const percent = (share) => `${Number((100 * share).toPrecision(2))}%`;
const isRunning = () => state.run?.status === "running";
let isStarting = false; // so that a double click starts one run

const start = explained(async (request) => {
  if (isStarting || isRunning()) return;
  isStarting = true;
  try {
    await whenSaved();
    update({ run: await send("run", "POST", request) });
    askForNews();
  } finally {
    isStarting = false;
  }
});

function showRun(number, comparedWith = state.settings.changes.from) {
  configure("facies", { isOn: true, source: `run ${number}` });
  configure("preview", { isOn: false });
  configure("changes", { from: comparedWith, ...(comparedWith !== state.settings.changes.from && { isOn: true }) });
}

// Returns why the labels cannot be applied to a run as a correction, if they cannot.
function obstacleTo(run) {
  const known = Object.values(run.facies.names);
  const added = [...paintedFacies()].filter((name) => !known.includes(name));
  if (added.length) return `This run has no ${added.join(" or ")}. A new facies needs a new run on the whole survey.`;
  return isOutOfDate(run) ? null : "First paint labels where the result is wrong.";
}

function showControls({ run }) {
  const [{ status, step, percent: done, command, lines = [] }, shown] = [run ?? {}, shownRun()];
  $("run").disabled = isRunning() || paintedFacies().size < 2;
  const obstacle = shown && obstacleTo(shown);
  Object.assign($("update"), { hidden: !shown, disabled: isRunning() || !!obstacle, textContent: `Correct run ${shown?.number}` });
  $("update").title = obstacle ?? "Apply the new labels to this result, without training again.";
  $("running").hidden = !isRunning();
  if (Number.isFinite(done)) $("progress").value = done;
  else $("progress").removeAttribute("value");
  $("run-status").textContent = { running: `${step}…`, cancelled: "Cancelled.", failed: "The run failed.", done: "Done." }[status] ?? "";
  $("run-messages").replaceChildren(...paragraphs(status === "failed" ? lines.filter((line, n) => /^Error/.test(line) || n === lines.length - 1) : []));
  $("command-box").hidden = !command;
  $("run-command").textContent = command ?? "";
}

function rowOf(run) {
  const kind = run.corrects ? `corrects ${run.corrects}` : run.effort;
  const estimate = run.expectedAccuracy?.toFixed(2) ?? "";
  const mark = isOutOfDate(run) ? span("count caution", `${estimate} old`) : span("count", estimate);
  const made = button(run === shownRun(), () => showRun(run.number), span("name", `Run ${run.number}, ${kind}`), mark);
  return Object.assign(made, { title: `Started ${run.started.replace("T", " ").slice(0, 16)}` });
}

function estimateOf({ expectedAccuracy, expectedIou, corrects }) {
  if (expectedAccuracy === null) return "The accuracy cannot be estimated. Label another line.";
  const [weakest] = Object.entries(expectedIou).filter(([, iou]) => iou !== null).sort((a, b) => a[1] - b[1]);
  const accuracy = `Expected accuracy ${expectedAccuracy.toFixed(2)}${corrects ? ", before any correction" : ""}.`;
  return weakest ? `${accuracy} Weakest: ${weakest[0]}, with an IoU of ${weakest[1].toFixed(2)}.` : accuracy;
}

function caveatsOf(run) {
  const untested = Object.keys(run.expectedIou).filter((name) => run.expectedIou[name] === null);
  const age = run.digest ? "Out of date: the labels have changed since this run." : "It is not known which labels this run used.";
  return [
    isOutOfDate(run) && `${age} ${obstacleTo(run) ?? ""}`,
    run.expectedAccuracy !== null && untested.length && `The estimate does not cover ${untested.join(" or ")}, which could not be held out.`,
    ...run.caveats,
  ];
}

function showResults({ contents: { results } }) {
  const run = shownRun();
  $("runs").replaceChildren(...results.map(rowOf).reverse());
  $("result").hidden = !run;
  if (!run) return;
  $("accuracy").textContent = estimateOf(run);
  $("caveats").replaceChildren(...paragraphs(caveatsOf(run)));
  const lines = (isOutOfDate(run) ? [] : run.nextLines).map(viewOf).map((view) => button(false, () => go(view), nameOf(view)));
  $("advice").replaceChildren(...(lines.length ? ["Label next: ", ...lines] : []));
  const others = results.filter((other) => other !== run).map(({ number }) => [number, `Run ${number}`]);
  fill($("compare"), [["", "None"], ...others], comparedRun()?.number);
  $("compare").parentNode.hidden = !others.length;
  Object.assign($("report"), { href: `runs/${run.number}/report`, hidden: !run.hasReport });
  $("delete-run").textContent = `Delete run ${run.number}`;
  $("written").textContent = `Written to ${run.files[0]}`;
}

// A correction has counted its changes. For any other pair, the locator's sample of traces tells.
function showDifference({ data: { locator } }) {
  const [run, other] = [shownRun(), comparedRun()];
  const isCounted = other && run.corrects === other.number;
  const share = isCounted ? run.changedShare : other && locator?.url?.includes(`=${run.number}%2F${other.number}&`) && locator.about?.share;
  $("difference").textContent = Number.isFinite(share) ? `${isCounted ? "" : "About "}${percent(share)} of the voxels differ from run ${other.number}.` : "";
}

export function mountRuns() {
  $("run").onclick = () => start({ effort: $("effort").value });
  $("update").onclick = () => start({ update: shownRun().number });
  $("cancel").onclick = explained(async () => update({ run: await send("run", "DELETE") }));
  $("compare").oninput = () => showRun(shownRun().number, Number($("compare").value) || null);
  $("delete-run").onclick = explained(async () => {
    const { number } = shownRun();
    if (!confirm(`Delete the volumes, the model and the report of run ${number}? This cannot be undone.`)) return;
    await send(`runs/${number}`, "DELETE");
    askForNews();
  });
  const inputs = (s) => [s.contents.results, s.labels, s.settings.facies, s.settings.changes];
  follow((s) => [...inputs(s), s.run], showControls);
  follow(inputs, showResults);
  follow((s) => [...inputs(s), s.data.locator], showDifference);
  let wasRunning = false;
  follow((s) => [s.run], ({ run }) => {
    if (wasRunning && run?.status === "done" && run.result) showRun(run.result.number, run.result.corrects);
    wasRunning = isRunning();
  });
}
