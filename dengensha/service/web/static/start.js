// The ways to begin. Each only reads the inputs, so that the user sees them before anything is planned.

import { Problem, submit } from "./api.js";
import { $, button, element, tell } from "./dom.js";
import { Draft } from "./draft.js";
import { bind, fill, objection, onSubmit, sending } from "./forms.js";
import { language, say, start } from "./messages.js";

const check = (given) => submit({ kind: "check", name: say("name_check"), ...given });

// The server knows a place that has several matches by its OpenStreetMap id.
export function asOsmId(draft) {
  const place = draft.get("area.place") ?? "";
  if (!/^[RW]\d+$/.test(place)) return;
  draft.set("area.place", undefined);
  draft.set("area.osm_id", place);
}

// Files dropped or chosen together, whatever each is for. Returns them by name, and a function that lists them.
function dropZone(form) {
  const [zone, input, loose] = [$("#drop"), $("#drop input"), new Map()];
  function list() {
    const remove = (name) => () => {
      loose.delete(name);
      list();
      input.focus();
    };
    const item = (name) =>
      element("li", {}, name, button("×", remove(name), { className: "remove", ariaLabel: `${say("remove")}: ${name}` }));
    $("ul", zone).replaceChildren(...[...loose.keys()].map(item));
  }
  function add(files) {
    if (files.some(({ name }) => /\.toml$/i.test(name))) return openSaved(files);
    const wrong = files.map(({ name }) => objection([name], input.accept.split(","), true));
    tell($(".problem", form), wrong.filter(Boolean).join("\n"));
    files.forEach((file, index) => wrong[index] || loose.set(file.name, file));
    list();
    if (loose.size) $(".primary", form).focus();
  }
  input.onchange = () => {
    add([...input.files]);
    input.value = "";
  };
  // Anywhere on the start page, as a browser would leave the page for a file that misses the box.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if ($("#start").hidden || event.target.type === "file" || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") add([...event.dataTransfer.files]);
    });
  }
  return [loose, list];
}

function ownTown(form, [loose, list] = [new Map()]) {
  let draft = new Draft();
  bind(form, () => draft);
  fill(form, draft);
  onSubmit(form, async () => {
    const name = $("[data-key=name], [data-key='area.place']", form).value.trim() || say("unnamed");
    asOsmId(draft);
    if (!loose.size && !["roads", "place", "osm_id"].some((key) => draft.get(`area.${key}`))) {
      throw new Problem({ field: "area.roads", message: say("needs_roads") });
    }
    if (!loose.size && !draft.get("residents.files") && !draft.get("residents.count")) {
      throw new Problem({ field: "residents.files", message: say("needs_residents") });
    }
    const files = [...draft.files, ...loose.values()];
    await check({ files, recognise: Boolean(list), values: { ...draft.values, ...start.assumed, name } });
    form.reset();
    loose.clear();
    list?.();
    fill(form, (draft = new Draft()));
  });
}

const openSaved = (files) => sending($("#from-saved"), () => check({ files }));

export function setUpStart() {
  onSubmit($("#from-example"), () => check({ example: language }));
  ownTown($("#from-files"), dropZone($("#from-files")));
  ownTown($("#from-place"));
  $("#from-saved input").onchange = ({ target }) => {
    const files = [...target.files];
    target.value = "";
    openSaved(files);
  };
}
