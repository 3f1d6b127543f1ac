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

// A list that has not changed is left alone, as the user may have it open.
export function offer(select, choices, chosen) {
  const options = choices.map(([value, text]) => element("option", { value }, text));
  if (options.length !== select.length || options.some((option, index) => !option.isEqualNode(select[index]))) {
    select.replaceChildren(...options);
  }
  if (select.value !== String(chosen)) select.value = chosen;
}

// Returns a function that fills the panel with what `key` stands for, unless that is in it or on its way.
// The panel is hidden while it holds anything else. A late answer is dropped, and a failure can be tried again.
export function filler(panel) {
  let wanted, held;
  return async (key, load, show) => {
    if (key === wanted) return;
    wanted = key;
    panel.inert = key !== held;
    if (key === held) return;
    const loaded = await load().catch((error) => {
      if (key === wanted) wanted = undefined;
      throw error;
    });
    if (key !== wanted || key === held) return;
    held = key;
    show(loaded);
    panel.inert = false;
  };
}

export function confirmed(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
