// Calls to the server, and the runs as it last listed them.

import { language, say } from "./messages.js";

export class Problem extends Error {
  constructor({ code, field, message }) {
    super(message);
    Object.assign(this, { code, field });
  }
}

export async function call(method, path, { headers, body } = {}) {
  let response;
  try {
    response = await fetch(`/api/${path}`, { method, body, headers: { "Accept-Language": language, ...headers } });
  } catch {
    throw new Problem({ code: "unreachable", message: say("unreachable") });
  }
  if (response.ok) return response.status === 204 ? null : response.json();
  throw new Problem(await response.json().catch(() => ({ message: `HTTP ${response.status}` })));
}

export let runs = [];
export const find = (id) => runs.find((run) => run.id === id);
export const isActive = (run) => run.state === "queued" || run.state === "running";
export const hasPlan = (run) => ["run", "replan"].includes(run.kind) && run.state === "finished";

let asked = 0;
let answered = 0;

export async function refresh() {
  const turn = ++asked;
  const listed = await call("GET", "runs");
  if (turn < answered) return; // overtaken by a later answer
  [runs, answered] = [listed, turn];
  dispatchEvent(new Event("runs"));
}

// The run, its base, that one's base, and so on, as far as they still exist.
export function lineage(run) {
  return run ? [run, ...lineage(find(run.base))] : [];
}

export const settingsOf = (run) => call("GET", `runs/${run.id}/scenario`);
export const overviewOf = (run) => call("GET", `runs/${run.id}/overview`);

// A browser does not send a file that was saved again since it was chosen, and blames the network.
async function checkReadable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Problem({ message: say("file_changed", { name: file.name }) });
  }
}

// Queues a run and goes to it.
export async function submit({ files = [], values = {}, ...fields }) {
  // A server that refuses a body midway may close the connection before the browser has read why.
  const { upload_mb: limit } = await call("GET", "limits");
  if (files.reduce((sum, file) => sum + file.size, 0) > limit * 2 ** 20) {
    throw new Problem({ message: say("too_large", { limit }) });
  }
  await Promise.all(files.map(checkReadable));
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  for (const file of files) body.append("files", file);
  body.append("values", JSON.stringify({ ...values, language }));
  const run = await call("POST", "runs", { body });
  // It is accepted. Were listing it to fail, the user would send it again.
  [runs, answered] = [find(run.id) ? runs : [run, ...runs], ++asked];
  location.hash = run.id;
  dispatchEvent(new Event("runs"));
}
