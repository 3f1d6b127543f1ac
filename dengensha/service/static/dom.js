// Elements are built from nodes and never from markup, so users' text stays text.

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const button = (text, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, text);
export const copyOf = (template) => $(template).content.firstElementChild.cloneNode(true);

// Shows the text, or hides the element if there is none.
export function tell(target, text) {
  if (target.textContent !== (text ?? "")) target.textContent = text ?? "";
  target.hidden = !text;
}

export function offer(select, choices, chosen) {
  select.replaceChildren(
    ...choices.map(([value, text]) => element("option", { value, selected: value === chosen }, text)),
  );
}

export function confirmed(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
