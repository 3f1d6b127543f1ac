// Adding, moving and renaming places, as entries of area.places.

const entries = (draft) => draft.get("area.places") ?? [];

// The places as the draft would have them. `number` is the place's row in the town that the map shows, or -1
// if it is new or has moved.
export function placesOf(draft, town) {
  const before = town.settings.area.places ?? [];
  const gone = new Set([
    ...entries(draft).flatMap(({ name, replaces }) => [name, replaces]),
    ...before.map(({ name }) => name),
  ]);
  const known = town.sites.map(([lon, lat, name], number) => ({ name, at: L.latLng(lat, lon), number }));
  const edited = entries(draft).map(({ name, point, replaces }) => {
    const origin = before.find((old) => replaces && old.replaces === replaces)?.name ?? replaces ?? name;
    const old = known.find((place) => place.name === origin);
    const at = point ? L.latLng(point) : old?.at;
    return { name, at, number: old && old.at.distanceTo(at) < 1 ? old.number : -1, origin, edited: true };
  });
  return [...known.filter(({ name }) => !gone.has(name)), ...edited.filter(({ at }) => at)];
}

export const addPlace = (draft, name, point) => draft.add("area.places", { name, point });

// `change` has a new name, a new point or both.
export function changePlace(draft, name, change) {
  const list = entries(draft);
  const old = list.find((each) => each.name === name);
  draft.set("area.places", [
    ...list.filter((each) => each !== old),
    { ...(old ?? { name, replaces: name }), ...change },
  ]);
  if (change.name) renameEverywhere(draft, name, change.name);
}

// One that the user added simply goes. Any other is forbidden, which can be taken back.
export function removePlace(draft, { name, at }) {
  const added = entries(draft).findIndex((each) => each.name === name && !each.replaces);
  if (added >= 0) draft.remove("area.places", added);
  else draft.add("plan.forbid", [at.lat, at.lng]);
  draft.get("fleets").forEach(({ pinned }, number) => {
    if (pinned)
      draft.set(
        `fleets.${number}.pinned`,
        pinned.filter(({ place }) => place !== name),
      );
  });
}

function renameEverywhere(draft, old, name) {
  const renamed = (place) => (place === old ? name : place);
  const within = (list) => list?.map((item) => (item.place ? { ...item, place: renamed(item.place) } : item));
  for (const key of ["plan.must_visit", "plan.forbid"]) draft.set(key, draft.get(key)?.map(renamed));
  draft.set("plan.depot", renamed(draft.get("plan.depot")));
  draft.get("fleets").forEach((fleet, number) => {
    for (const key of ["pinned", "stations"]) draft.set(`fleets.${number}.${key}`, within(fleet[key]));
  });
}
