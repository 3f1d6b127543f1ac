// Follows the server's list of runs, and shows whatever the address asks for: #RUN/TAB, or the start.

import { Problem, call, find, isActive, refresh, runs } from "./api.js";
import { setUpComparison } from "./compare.js";
import { $, element, tell } from "./dom.js";
import { setUpEditor } from "./editor.js";
import { onSubmit } from "./forms.js";
import { setUpRun, showRun } from "./run.js";
import { setUpStart } from "./start.js";
import { moment, say } from "./messages.js";

const POLL_MS = { busy: 400, idle: 3000 };
let listed, timer;

function showHistory(current) {
  const state = JSON.stringify([current?.id, runs.map((run) => [run.id, run.name, run.state, run.in_force])]);
  if (state === listed) return; // drawing it again would take the keyboard's focus away
  listed = state;
  const link = (run) => {
    const note = element("small", {}, moment(run.created));
    if (run.state !== "finished") note.append(element("span", { className: run.state }, say(`state_${run.state}`)));
    if (run.in_force) note.append(element("span", { className: "in-force" }, say("in_force")));
    const properties = { href: `#${run.id}`, title: run.name, ariaCurrent: run === current ? "page" : null };
    return element("a", properties, element("span", {}, run.name), note);
  };
  const towns = [...new Set(runs.map((run) => run.origin))].map((origin) =>
    runs.filter((run) => run.origin === origin),
  );
  const parts = towns.flatMap((town) => [element("h3", {}, town[0].title), ...town.map(link)]);
  $("#history").replaceChildren(...(parts.length ? parts : [element("p", { className: "soft" }, say("no_runs"))]));
}

function show() {
  const [id, tab] = location.hash.slice(1).split("/");
  const run = find(id);
  $("#language").hash = location.hash;
  document.title = run ? `${run.name} – dengensha` : "dengensha";
  $("#start").hidden = Boolean(run);
  $("#run").hidden = !run;
  showHistory(run);
  if (run) showRun(run, tab);
}

function pollLater() {
  clearTimeout(timer);
  timer = setTimeout(poll, runs.some(isActive) ? POLL_MS.busy : POLL_MS.idle);
}

async function poll() {
  try {
    await refresh();
  } catch (error) {
    if (error.code !== "token") {
      tell($("#trouble"), error.message);
      return pollLater();
    }
    $("#start").hidden = $("#run").hidden = true;
    $("#sign-in").hidden = false;
  }
}

setUpStart();
setUpRun();
setUpEditor();
setUpComparison();
onSubmit($("#sign-in"), async () => {
  await call("POST", "session", { headers: { Authorization: `Bearer ${$("#sign-in input").value}` } });
  await refresh();
});
addEventListener("runs", () => {
  tell($("#trouble"));
  $("#sign-in").hidden = true;
  show();
  pollLater();
});
addEventListener("hashchange", () => {
  if (!$("#sign-in").hidden) return;
  show();
  if ($("#run").hidden) poll(); // the address may name a run that is newer than the list
});
addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Problem)) return;
  event.preventDefault();
  tell($("#trouble"), event.reason.message);
  pollLater();
});
poll();
