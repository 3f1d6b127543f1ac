// One run: its progress or its outcome, and the tabs that open once it has ended.

import { Problem, call, find, hasPlan, isActive, refresh } from "./api.js";
import { earlierPlan, otherPlans, showComparison } from "./compare.js";
import { $, $$, confirmed, element, tell } from "./dom.js";
import { askForNews, showEditor } from "./editor.js";
import { knows, say } from "./messages.js";

let run;

export function setUpRun() {
  // A change is to the run that was open at the click: the page may move on while a dialog waits.
  const then = (change) => async () => {
    tell($("#refusal"));
    try {
      await change(run);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      tell($("#refusal"), error.message);
    }
    await refresh();
  };
  $("#again").onclick = then(askForNews);
  $("#cancel").onclick = then(({ id }) => call("POST", `runs/${id}/cancel`));
  $("#rename").onclick = then(async ({ id, name }) => {
    const input = $("#renaming input");
    input.value = name;
    input.select();
    if (!(await confirmed($("#renaming")))) return;
    const body = JSON.stringify({ name: input.value });
    await call("PATCH", `runs/${id}`, { body, headers: { "Content-Type": "application/json" } });
  });
  $("#delete").onclick = then(async ({ id, name, base }) => {
    $("#deleting p").textContent = say("really_delete", { name });
    if (!(await confirmed($("#deleting")))) return;
    await call("DELETE", `runs/${id}`);
    if (run.id === id) location.hash = find(base)?.id ?? "";
  });
}

// Called at every poll, and so is the function that shows the open tab.
export async function showRun(next, asked) {
  if (next.id !== run?.id) tell($("#refusal"));
  run = next;
  $("#run-town").textContent = run.title;
  $("#run-name").textContent = run.name;
  $("#download").href = `/api/runs/${run.id}/scenario.zip`;
  $("#delete").hidden = $("#tabs").hidden = isActive(run);
  $("#working").hidden = !isActive(run);
  tell($("#outcome"), run.state === "cancelled" ? say("was_cancelled") : run.problem?.message);
  if (isActive(run)) showProgress();

  const tabs = {
    report: run.results.includes("report.html") && showReport,
    compare: hasPlan(run) && otherPlans(run).length > 0 && showComparison,
    edit: !isActive(run) && showEditor,
  };
  const tab = [asked, !run.news && earlierPlan(run) && "compare", "report", "edit"].find(
    (each) => Object.hasOwn(tabs, each) && tabs[each],
  );
  $("[data-tab=edit]").textContent = say(tabs.report ? "tab_what_if" : "tab_settings");
  for (const link of $$("#tabs a")) {
    const name = link.dataset.tab;
    Object.assign(link, { href: `#${run.id}/${name}`, hidden: !tabs[name], ariaCurrent: name === tab ? "page" : null });
    $(`#${name}`).hidden = name !== tab;
  }
  await tabs[tab]?.(run);
}

function showProgress() {
  const { stage = "starting", done = 0, total = 1 } = run.progress ?? {};
  const doing = knows(`stage.${stage}`) ? say(`stage.${stage}`) : say("starting");
  tell(
    $("#stage"),
    run.state === "running" ? doing : say(run.ahead ? "waiting_behind" : "waiting", { count: run.ahead }),
  );
  if (total > 1) $("#working progress").value = done / total;
  else $("#working progress").removeAttribute("value");
  const seconds = Math.max(0, Math.round((Date.now() - new Date(run.started)) / 1000));
  tell(
    $("#elapsed"),
    run.state === "running" ? say("elapsed", { minutes: Math.floor(seconds / 60), seconds: seconds % 60 }) : "",
  );
}

function showReport() {
  const address = (name) => `/api/runs/${run.id}/results/${name.split("/").map(encodeURIComponent).join("/")}`;
  const frame = $("#report iframe");
  if (frame.getAttribute("src") === address("report.html")) return;
  // A new frame, as changing the address of the old one would add a step to the browser's history.
  frame.replaceWith(element("iframe", { title: frame.title, src: address("report.html") }));
  $("#ask").href = `#${run.id}/edit`;
  for (const link of $$("[data-result]")) {
    Object.assign(link, { href: address(link.dataset.result), hidden: !run.results.includes(link.dataset.result) });
  }
  $("#again").hidden = !["notice.html", "duties.csv"].some((name) => run.results.includes(name));
  $("#ask").classList.toggle("primary", !run.results.includes("notice.html"));
  $("#whole-report").href = address("report.html");
  $("#report details").open = false;
  const isTitled = (name) => knows(`file_${name}`);
  const item = (name) => {
    const link = element("a", { href: address(name), download: "" }, isTitled(name) ? say(`file_${name}`) : name);
    return element("li", {}, link, isTitled(name) ? element("small", {}, ` ${name}`) : "");
  };
  $("#results").replaceChildren(...[...run.results].sort((one, other) => isTitled(other) - isTitled(one)).map(item));
}
