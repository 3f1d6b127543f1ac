// The form and the map on which a run is changed into the next one.

import { Problem, hasPlan, lineage, overviewOf, settingsOf, submit } from "./api.js";
import { Asking } from "./asking.js";
import { changes } from "./changes.js";
import { $, $$, button, element, filler, offer, tell } from "./dom.js";
import { Draft, differences } from "./draft.js";
import { drawFleets, ensureFleet, rememberedFleets, tellFloors } from "./fleets.js";
import { bind, fill, onSubmit, takeFiles } from "./forms.js";
import { TownMap, drawLegend, drawsSites, markEntries } from "./map.js";
import { MARK_KEYS, locate, marksOf } from "./marks.js";
import { drawNews, readNews } from "./news.js";
import { asOsmId } from "./start.js";
import { drawStops } from "./stops.js";
import { drawSweep, firstSweep } from "./sweep.js";
import { language, say } from "./messages.js";

const LONGEST_NAME = 80;
const SITING = { count: 4, stages: [3, 2], radius_km: 1, range_km: 10 };
// The section of the scenario that each kind of run needs, as it first appears.
const SECTIONS = {
  size: { key: "size", first: () => ({ share: 0.95, within_hours: 12 }) },
  sweep: { key: "sweep", first: firstSweep },
  site: { key: "siting", first: () => ({ method: "median", count: SITING.count }) },
};

const form = $("#settings");
const drafts = new Map(); // by run, so that changes survive a look at another one
const people = (homes) => homes.reduce((sum, home) => sum + home[2], 0);
const turningOut = (homes) =>
  Math.round((people(homes) / town.settings.residents.turnout) * (draft.get("residents.turnout") ?? 1));
const shownFleet = () => town.fleets[$("#shown-fleet select").value];
const hasFacilities = () => Boolean(draft.get("facilities.file") || draft.get("facilities.places")?.length);
const fillPanel = filler($("#edit"));
let run, draft, town, map, asking;

export function setUpEditor() {
  map = new TownMap($("#town-map"));
  asking = new Asking(map, () => ({ draft, town, fleet: shownFleet(), lacking: () => $("#unplaced select").value }));
  bind(form, () => draft);
  onSubmit(form, send);
  $("#kind").onchange = showKind;
  $("#plan-kind").onchange = ({ target }) => choosePlanKind(target.value);
  $("[data-key='siting.method']").onchange = () => showMethod({ chosen: true });
  $("#shown-fleet select").onchange = () => {
    showFleet();
    showNews();
  };
  for (const each of $$("#views button")) each.onclick = () => showView(each.dataset.view);
  $("#undo").onclick = () => edit(begun(draft.original));
  $("#closure-file").onchange = ({ target }) => {
    const listed = draft.get("closures").map(({ file }) => file);
    for (const file of takeFiles(form, target, draft, "closures")) {
      if (!listed.includes(file)) draft.add("closures", { file });
    }
    changed();
  };
}

// A run that has no map of its own, as one that failed, is shown on that of its base.
export async function showEditor(next) {
  const drawn = lineage(next).find((each) => each.has_overview);
  const loadTown = async () => ({
    ...(await overviewOf(drawn)),
    settings: await settingsOf(drawn),
    remembered: await rememberedFleets(next),
  });
  const load = () => Promise.all([next, settingsOf(next), drawn && loadTown()]);
  await fillPanel(next.id, load, (loaded) => open(...loaded));
}

function open(next, settings, overview) {
  [run, town, draft] = [next, overview, undefined];
  $("#kind").value = drafts.get(run.id)?.kind ?? (run.kind === "check" ? firstKind(settings) : run.kind);
  $("#kind [value=replan]").disabled = !(town?.again && (hasPlan(run) || run.news));
  $("#inputs").open = false;
  $("#place").hidden = Boolean(settings.area.roads);
  $("#town").hidden = !town;
  $(".scrolled", form).scrollTop = 0;
  if (town) showTown();
  edit(drafts.get(run.id) ?? begun(settings));
}

function firstKind({ siting, fleets }) {
  if (run.state === "finished" && siting && !fleets.length) return "site";
  return town ? "run" : "check";
}

function begun(settings) {
  const made = new Draft(settings);
  made.addEventListener("change", () => made === draft && changed());
  return made;
}

function edit(next) {
  drafts.set(run.id, (draft = next));
  tell($(".problem", form));
  showKind();
}

function showKind() {
  const kind = (draft.kind = $("#kind").value);
  for (const [each, { key, first }] of Object.entries(SECTIONS)) {
    const given = structuredClone(draft.original[key]);
    if (each !== kind) draft.set(key, given);
    else if (!Object.keys(draft.get(key) ?? {}).length) draft.set(key, first());
  }
  for (const part of $$("[data-kinds]", form))
    part.hidden = part.disabled = !part.dataset.kinds.split(" ").includes(kind);
  if (!$("#fleets").closest("fieldset").hidden) ensureFleet(draft, town);
  drawFleets(draft, town);
  if (kind === "check") $("#inputs").open = true;
  $("#go").textContent = say(kind === "run" && lineage(run).some(hasPlan) ? "go_again" : `go_${kind}`);
  drawSweep(draft);
  showPlanKind();
  showMethod();
  showNews();
  if (town) showStops();
}

function showNews() {
  if (draft.kind !== "replan") return;
  const { fleets, districts } = town.again;
  drawNews(fleets[$("#shown-fleet select").value], districts, draft, hasPlan(run) ? undefined : run.news);
}

// From the report's button.
export async function askForNews(next) {
  await showEditor(next);
  location.hash = `${next.id}/edit`;
  if (run?.id !== next.id) return;
  if (!$("#kind [value=replan]").disabled) $("#kind").value = "replan";
  showKind();
}

function choosePlanKind(kind) {
  const timetable = kind === "timetable";
  draft.set("notice", timetable ? (structuredClone(draft.original.notice) ?? {}) : undefined);
  draft.set("plan.stops", timetable ? undefined : draft.original.plan.stops);
  draft.set("plan.method", timetable ? "best" : draft.original.plan.method);
  showPlanKind();
  fill(form, draft);
}

function showPlanKind() {
  const kind = ($("#plan-kind").value = draft.get("notice") ? "timetable" : "tickets");
  for (const part of $$("[data-plan]", form)) part.hidden = part.dataset.plan !== kind;
}

// Each siting method has keys of its own. Choosing one clears the others' and suggests values for its own.
function showMethod({ chosen = false } = {}) {
  for (const part of $$("[data-methods]", form)) {
    part.hidden = !part.dataset.methods.split(" ").includes(draft.get("siting.method"));
    const { key, file } = $("[data-key], [data-file]", part).dataset;
    if (chosen && key) draft.set(key, part.hidden ? undefined : (draft.get(key) ?? SITING[key.split(".")[1]]));
    if (chosen && file && part.hidden) draft.set(file, undefined);
  }
  fill(form, draft);
}

function showTown() {
  map.showTown(town, run.origin);
  const notes = town.notes[language];
  const warnings = notes.filter((note) => note.warning);
  const summary = say("was_read", { residents: town.residents, sites: town.sites.length });
  $("#read summary").textContent = warnings.length
    ? `${summary} ${say("warnings", { count: warnings.length })}`
    : summary;
  const items = [...warnings, ...notes.filter((note) => !note.warning)];
  $("#read ul").replaceChildren(
    ...items.map(({ text, warning }) => element("li", { className: warning ? "warning" : "" }, text)),
  );
  $("#read").open = run.kind === "check";
  offer(
    $("#shown-fleet select"),
    town.fleets.map((fleet, index) => [index, fleet.name]),
    Math.max(0, town.again?.fleets.findIndex((fleet) => fleet.posted) ?? 0),
  );
  $("#shown-fleet").hidden = town.fleets.length < 2;
  showFleet();
}

function showFleet() {
  map.showFleet(shownFleet(), { onStop: (at) => asking.atStop(at) });
  if (draft) showStops();
}

function showView(view) {
  $("#town").dataset.view = view;
  for (const each of $$("#views button")) each.ariaPressed = String(each.dataset.view === view);
}

function showStops() {
  $("#views").hidden = draft.kind === "replan" || !drawStops(draft, town, Number($("#shown-fleet select").value));
  showView($("#views").hidden ? "map" : ($("#town").dataset.view ?? "map"));
}

function pending() {
  const files = draft.files.filter((file) => file.name in run.files).map(({ name }) => say("file_replaced", { name }));
  return [...changes(draft.original, draft.settings, town), ...files];
}

function changed() {
  const [marks, count] = [marksOf(draft.settings, town), pending().length];
  const item = ({ text, kind, index }) =>
    element(
      "li",
      {},
      text,
      button("×", () => draft.remove(MARK_KEYS[kind], index), { className: "remove", ariaLabel: say("lift") }),
    );
  $("#marks ul").replaceChildren(...marks.map(item));
  $("#marks").hidden = !marks.length;
  tell($("#pending"), count ? say("pending", { count, last: pending().at(-1) }) : "");
  $("#undo").hidden = !count;
  $("#too-far").hidden = true;
  form.classList.toggle("powering", hasFacilities());
  if (!town) return;
  map.leaflet.closePopup(); // what it offers may be gone
  const limit = (walksHold() && draft.get("plan.max_walk_minutes")) || Infinity;
  const far = town.homes.filter((home) => home[3] > limit);
  const unserved = [...town.cut_off, ...far];
  tellFloors(draft, turningOut(town.homes));
  tellTooFar(far);
  showStops();
  showUnplaced();
  map.showUnserved(unserved);
  map.showMarks(marks, (mark) => asking.atMark(mark));
  const stations = draft.get("fleets").flatMap((fleet) => fleet.stations ?? []);
  const placed = stations.map(({ place }) => place && locate(place, town).at).filter(Boolean);
  const chargers = [...town.chargers.map(([lon, lat]) => [lat, lon]), ...placed];
  map.showChargers(chargers);
  drawLegend($("#town-legend"), [
    ["home", "legend_home"],
    unserved.length && ["unserved", "legend_unserved"],
    drawsSites(town) && ["site", "legend_site"],
    town.fleets.length && ["stop", "legend_stop"],
    town.facilities?.length && !draft.get("facilities.places")?.length && ["facility", "legend_facility"],
    chargers.length + stations.length && ["charger", "legend_charger"],
    ...markEntries(marks),
  ]);
}

// Listed places that have no position. While one is chosen, a click on the map puts it there.
function showUnplaced() {
  const placed = new Set(draft.get("area.places")?.map(({ name }) => name));
  const left = (town.unplaced ?? []).filter(([name]) => !placed.has(name));
  const choices = left.map(([name, address]) => [name, address ? `${name} (${address})` : name]);
  offer($("#unplaced select"), [["", say("unplaced_choose")], ...choices], "");
  $("#unplaced span").textContent = say("unplaced", { count: left.length });
  $("#unplaced").hidden = !left.length;
}

// The map's walks were timed from certain files, at certain speeds.
function walksHold() {
  const bears = ({ key }) => /^(area\.|residents\.|columns)/.test(key) && key !== "residents.turnout";
  return !draft.files.length && !differences(town.settings, draft.settings).some(bears);
}

// Planning would fail on these homes, so the ways out are offered beforehand.
function tellTooFar(far) {
  const percent = Math.ceil((100 * people(far)) / people(town.homes));
  const minutes = Math.ceil(far.reduce((most, home) => Math.max(most, home[3]), 0));
  if (draft.get("notice")) return; // a timetable lists them as out of reach
  if ($("#kind").value === "site" || !far.length || percent <= draft.get("plan.leave_out_percent")) return;
  const remedy = (text, key, value) =>
    button(text, () => {
      draft.set(key, value);
      fill(form, draft);
    });
  $("#too-far").hidden = false;
  $("#too-far p").textContent = say("too_far", { people: Math.max(1, turningOut(far)) });
  $("#too-far .row").replaceChildren(
    remedy(say("raise_limit", { minutes }), "plan.max_walk_minutes", minutes),
    percent <= 50 ? remedy(say("leave_out", { percent }), "plan.leave_out_percent", percent) : "",
  );
}

// The server checks these too, but can explain them only in English.
function checkTogether() {
  const { open, close } = draft.get("hours");
  if ((open || close) && !(open < close)) {
    throw new Problem({ field: open ? "hours.close" : "hours.open", message: say("needs_both_hours") });
  }
  if (hasFacilities() && !draft.get("hours.outage_days")) {
    throw new Problem({ field: "hours.outage_days", message: say("needs_outage") });
  }
  const names = draft.get("fleets").map((fleet) => fleet.name);
  const twice = names.findIndex((name, index) => name && names.indexOf(name) < index);
  if (twice >= 0) throw new Problem({ field: `fleets.${twice}.name`, message: say("needs_own_name") });
}

async function send() {
  const kind = $("#kind").value;
  checkTogether();
  asOsmId(draft);
  if (!hasFacilities()) draft.set("facilities", undefined);
  const told = kind === "run" && lineage(run).some(hasPlan) ? pending().join(say("separator")) : "";
  const name =
    told.length > LONGEST_NAME ? `${[...told].slice(0, LONGEST_NAME).join("")}…` : told || say(`name_${kind}`);
  const base = run.id; // the user may open another run during the upload
  const news = kind === "replan" ? readNews(shownFleet().name) : {};
  await submit({ kind, name, base, files: draft.files, values: draft.values, ...news });
  drafts.delete(base);
  if (run.id === base) edit(begun(draft.original));
}
