// Ties a form's controls to a draft, and shows a refusal at the field that it names.

import { Problem } from "./api.js";
import { $, $$, tell } from "./dom.js";
import { datasets } from "./draft.js";
import { fromPage, say, start, toPage } from "./messages.js";

// Giving one of these takes the place of the others.
const RIVALS = {
  "residents.count": ["residents.files"],
  "residents.files": ["residents.count"],
  "area.place": ["area.osm_id", "area.roads", "area.boundary"],
  "area.roads": ["area.osm_id", "area.place"],
};

// "10, 20、３０" as numbers; whatever is not a number stays text.
export function parseList(text) {
  const items = text
    .normalize("NFKC")
    .split(/[\s,、]+/)
    .filter(Boolean);
  return items.map((item) => (Number.isNaN(Number(item)) ? item : Number(item)));
}

export function read(control) {
  // For a list, a tick leaves the choice of items to the planner.
  if (control.type === "checkbox" && "list" in control.dataset) return control.checked ? undefined : [];
  if (control.type === "checkbox") return control.checked;
  if (control.value.trim() === "") return undefined;
  if ("list" in control.dataset) return parseList(control.value);
  return control.type === "number" ? fromPage(control.dataset.key, control.valueAsNumber) : control.value.trim();
}

export function fill(form, draft) {
  for (const control of $$("[data-key]", form)) {
    const badge = $(".assumed", control.parentElement);
    if (badge) badge.hidden = draft.get(control.dataset.key) !== start.assumed[control.dataset.key];
    if (control === document.activeElement) continue;
    const value = toPage(control.dataset.key, draft.get(control.dataset.key));
    if (control.type === "checkbox") control.checked = "list" in control.dataset ? value?.length !== 0 : Boolean(value);
    else if (control.type === "time" && value === "24:00") control.value = "23:59";
    else if (control.tagName === "SELECT" && value === undefined) control.selectedIndex = 0;
    else control.value = [value ?? []].flat().join(", ");
  }
  for (const field of $$("[data-file]", form)) {
    const names = [draft.get(field.dataset.file) ?? []].flat();
    $("output", field).textContent = names.join(", ") || say("no_file");
    $(".remove", field).hidden = !names.length;
  }
}

export function objection(names, kinds, several) {
  const name = names.find((each) => !kinds.some((kind) => each.toLowerCase().endsWith(kind)));
  if (name) return say("wrong_kind", { name, kinds: kinds.join(" ") });
  if (!names.length) return say("needs_shp");
  return names.length > 1 && !several ? say("one_file") : "";
}

// Moves the files chosen in `input` to the draft and returns their names, or else tells why it cannot.
export function takeFiles(form, input, draft, key, several = true) {
  const files = [...input.files];
  input.value = "";
  const text = objection(datasets(files), input.accept.split(","), several);
  tell($(".problem", form), text);
  return text ? [] : draft.attach(files, key);
}

// `current` returns the draft, which may be another one each time.
export function bind(form, current) {
  function set(key, value) {
    if (value !== undefined) RIVALS[key]?.forEach((rival) => current().set(rival, undefined));
    current().set(key, value);
    fill(form, current());
  }
  form.addEventListener("input", ({ target }) => {
    target.removeAttribute("aria-invalid");
    if (target.dataset.key) set(target.dataset.key, read(target));
  });
  for (const field of $$("[data-file]", form)) {
    $(".remove", field).onclick = () => set(field.dataset.file, undefined);
    $("input", field).onchange = ({ target }) => {
      const several = "several" in field.dataset;
      const names = takeFiles(form, target, current(), field.dataset.file, several);
      if (names.length) set(field.dataset.file, several ? names : names[0]);
    };
  }
  form.addEventListener("invalid", ({ target }) => reveal(target), true);
}

function reveal(control) {
  const details = control.closest("details");
  if (details) details.open = true;
}

// Runs `send` with the form's button held, so that a second click starts no second run.
export async function sending(form, send) {
  const go = $(".primary", form) ?? $("input", form);
  tell($(".problem", form));
  for (const control of $$("[aria-invalid]", form)) control.removeAttribute("aria-invalid");
  go.disabled = true;
  try {
    await send();
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    tell($(".problem", form), error.message);
    const named = ({ dataset }) => `${dataset.key ?? dataset.file}.`.startsWith(`${error.field}.`);
    const control = $$("[data-key], [data-file]", form).find(named);
    if (!control) return;
    reveal(control);
    control.setAttribute("aria-invalid", "true");
    (control.dataset.file ? $("input", control) : control).focus();
  } finally {
    go.disabled = false;
  }
}

export function onSubmit(form, send) {
  form.onsubmit = (event) => {
    event.preventDefault();
    sending(form, send);
  };
}
