// A scenario that is being changed, and the files chosen for it.

const isTable = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
export const valueAt = (settings, key) => key.split(".").reduce((value, part) => value?.[part], settings);

// The dotted keys that differ. A list counts as one value, and so does the sweep, whose own keys have dots.
export function differences(before, after, prefix = "") {
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].flatMap((name) => {
    const [old, now, key] = [before[name], after[name], prefix + name];
    if (isTable(old) && isTable(now) && key !== "sweep") return differences(old, now, `${key}.`);
    return same(old, now) ? [] : [{ key, old, now }];
  });
}

const SHAPEFILE_PART = /\.(shx|dbf|prj|cpg)$/i;
export const datasets = (files) => files.map((file) => file.name).filter((name) => !SHAPEFILE_PART.test(name));

export class Draft extends EventTarget {
  kind; // of the run that it is meant for
  fleetsFrom; // says where they came from, if the page filled them in
  #files = new Map();

  constructor(original = {}) {
    super();
    this.original = original;
    this.settings = structuredClone(original);
  }

  get(key) {
    return valueAt(this.settings, key);
  }

  // Undefined clears the key.
  set(key, value) {
    const parts = key.split(".");
    const last = parts.pop();
    const table = parts.reduce((outer, part) => (outer[part] ??= {}), this.settings);
    if (value === undefined) delete table[last];
    else table[last] = value;
    this.dispatchEvent(new Event("change"));
  }

  add(key, item) {
    this.set(key, [...(this.get(key) ?? []), item]);
  }

  remove(key, index) {
    this.set(
      key,
      this.get(key).filter((_, each) => each !== index),
    );
  }

  // Keeps the files for `key`, and returns the names by which a scenario refers to them. Files from
  // different folders may have one name, and must not take the place of one that another key names.
  attach(files, key) {
    const others = new Draft(this.settings);
    others.set(key, undefined);
    let prefix = "";
    while (files.some((file) => others.#names(prefix + file.name))) prefix += "2_";
    for (const file of files) this.#files.set(prefix + file.name, new File([file], prefix + file.name));
    return datasets(files).map((name) => prefix + name);
  }

  // Those that the scenario still names, with the other parts of their shapefiles.
  get files() {
    return [...this.#files.values()].filter((file) => this.#names(file.name));
  }

  #names(file) {
    const name = JSON.stringify(file.replace(SHAPEFILE_PART, ".shp"));
    return JSON.stringify(this.settings).toLowerCase().includes(name.toLowerCase());
  }

  get values() {
    return Object.fromEntries(differences(this.original, this.settings).map(({ key, now }) => [key, now ?? null]));
  }
}
