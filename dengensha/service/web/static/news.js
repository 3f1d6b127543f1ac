// The part of the form that tells a plan what has happened: the time, lost vehicles, counts and restored power.

import { $, $$, element } from "./dom.js";
import { say } from "./messages.js";

const DAY = 1440;
const tick = (text, properties) =>
  element("label", { className: "tick" }, element("input", { type: "checkbox", ...properties }), text);
const clock = (minutes) => new Date(Math.round(minutes % DAY) * 60000).toISOString().slice(11, 16);

function minutesNow() {
  const [hour, minute] = $("#news-time").value.split(":").map(Number);
  return ($("#news-day").valueAsNumber - 1) * DAY + 60 * hour + minute;
}

// `fleet` is one of the overview's `again.fleets`. `told` is the news of a replan that failed, to be corrected.
export function drawNews(fleet, districts, draft, told) {
  const [, day, time] = told?.at.match(/^day (\d+) (.+)/) ?? [];
  $("#news-day").value = day ?? Math.floor(fleet.at / DAY) + 1;
  $("#news-time").value = time ?? "";
  $("#news-lost").replaceChildren(
    ...fleet.vehicles.map(({ number, slots, lost }) =>
      tick(say("news_vehicle", { number, slots }), {
        value: number,
        checked: lost || Boolean(told?.lost.includes(number)),
        disabled: lost,
      }),
    ),
  );
  const row = ([place, opens]) => {
    const old = told?.counts.find((each) => each.place === place);
    const cell = (key) => {
      const ariaLabel = `${place}: ${say(`news_${key}`)}`;
      return element("td", {}, element("input", { type: "number", min: 0, name: key, value: old?.[key] ?? "", ariaLabel }));
    };
    const made = element("tr", {}, element("th", { scope: "row" }, place), cell("served"), cell("turned_away"));
    made.dataset.opens = opens;
    return made;
  };
  $("#news-counts tbody").replaceChildren(...fleet.places.map(row));
  const back = () => $$("#news-power :checked").map(({ value }) => value);
  const onchange = () => draft.set("residents.power_back", back());
  const lit = draft.get("residents.power_back") ?? [];
  $("#news-power div").replaceChildren(
    ...districts.map((name) => tick(name, { value: name, checked: lit.includes(name), onchange })),
  );
  $("#news-power").hidden = !districts.length;
  $("#news-day").oninput = $("#news-time").oninput = showOpened;
  showOpened();
}

// Only a place that has opened can have a count.
function showOpened() {
  const rows = $$("#news-counts tbody tr");
  for (const row of rows) row.hidden = !(Number(row.dataset.opens) < minutesNow());
  $("#news-counts").hidden = rows.every((row) => row.hidden);
}

export function readNews(fleetName) {
  const counts = $$("#news-counts tbody tr:not([hidden])").flatMap((row) => {
    const [served, turned] = $$("input", row).map(({ value }) => value);
    const place = $("th", row).textContent;
    return served || turned ? [{ place, served: Number(served), turned_away: Number(turned) }] : [];
  });
  const [day, time] = [$("#news-day").value, clock(minutesNow())];
  const lost = $$("#news-lost :checked:enabled").map(({ value }) => Number(value));
  const news = JSON.stringify({ at: `day ${day} ${time}`, lost, counts, fleet: fleetName });
  return { news, name: say("name_replan", { day, time }) };
}
