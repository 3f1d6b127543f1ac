// The ways to begin. Each only reads the inputs, so that the user sees them before anything is planned.

import { Problem, submit } from "./api.js";
import { $ } from "./dom.js";
import { Draft } from "./draft.js";
import { newFleet } from "./fleets.js";
import { bind, fill, onSubmit, sending } from "./forms.js";
import { language, say } from "./messages.js";

const check = (given) => submit({ kind: "check", name: say("name_check"), ...given });

// The server knows a place that has several matches by its OpenStreetMap id.
export function asOsmId(draft) {
  const place = draft.get("area.place") ?? "";
  if (!/^[RW]\d+$/.test(place)) return;
  draft.set("area.place", undefined);
  draft.set("area.osm_id", place);
}

function ownTown(form) {
  let draft = new Draft();
  bind(form, () => draft);
  fill(form, draft);
  onSubmit(form, async () => {
    const name = $("[data-key=name], [data-key='area.place']", form).value.trim();
    asOsmId(draft);
    if (!["roads", "place", "osm_id"].some((key) => draft.get(`area.${key}`))) {
      throw new Problem({ field: "area.roads", message: say("needs_roads") });
    }
    if (!draft.get("residents.files") && !draft.get("residents.count")) {
      throw new Problem({ field: "residents.files", message: say("needs_residents") });
    }
    const assumed = { "plan.max_walk_minutes": 30, "hours.start": "09:00", fleets: [newFleet([])] };
    await check({ files: draft.files, values: { ...draft.values, name, ...assumed } });
    form.reset();
    fill(form, (draft = new Draft()));
  });
}

export function setUpStart() {
  onSubmit($("#from-example"), () => check({ example: language }));
  ownTown($("#from-files"));
  ownTown($("#from-place"));
  $("#from-saved input").onchange = ({ target }) => {
    const files = [...target.files];
    target.value = "";
    sending($("#from-saved"), () => check({ files }));
  };
}
