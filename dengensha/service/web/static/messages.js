// The catalogue's messages, and numbers and times as people read them.

const given = JSON.parse(document.getElementById("given").textContent);

export const language = document.documentElement.lang;
export const colours = given.colours;
export const start = given.start; // what a new town's settings are assumed to be

export const number = (value, digits = 0) => value.toLocaleString(language, { maximumFractionDigits: digits });
export const knows = (key) => key in given.messages;

// As in Python, a message's singular is used when its first value is 1.
export function say(key, values = {}) {
  const forms = given.messages[key];
  const form = (Object.values(values)[0] === 1 && forms.one) || forms.other;
  return form.replace(/\{(\w+)\}/g, (_, name) =>
    typeof values[name] === "number" ? number(values[name], 2) : values[name],
  );
}

export function duration(total) {
  const rounded = Math.round(total);
  const [hours, minutes] = [Math.floor(rounded / 60), rounded % 60];
  if (!hours) return say("time.minutes", { minutes });
  return minutes ? say("time.hours_minutes", { hours, minutes }) : say("time.hours", { hours });
}

export const moment = (iso) =>
  new Date(iso).toLocaleString(language, {
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
    hourCycle: "h23",
  });

const setting = (key) => given.labels[key.replace(/\.\d+/g, "")];
export const label = (key) => setting(key)?.text ?? key;

// A share is a fraction in the scenario and a percentage on the page.
const scaled = (key, value, by) =>
  setting(key)?.share && typeof value === "number" ? Number((value * by).toPrecision(12)) : value;
export const toPage = (key, value) => scaled(key, value, 100);
export const fromPage = (key, value) => scaled(key, value, 0.01);

export function shown(key, value) {
  if (value === undefined || value.length === 0) return say("choice.none");
  if (Array.isArray(value)) return value.map((each) => shown(key, each)).join(", ");
  if (typeof value === "number") return number(toPage(key, value), 5);
  if (typeof value === "object") return JSON.stringify(value);
  return knows(`choice.${value}`) && !key.endsWith("name") ? say(`choice.${value}`) : value;
}
