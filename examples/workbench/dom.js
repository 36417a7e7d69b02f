// Builds the page. Text only ever enters as text nodes, so a name cannot become markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/**
 * Replaces an element's children; those that are false or empty are left out.
 * @template {Element} E
 * @param {E} element
 * @param {Child[]} children
 * @returns {E}
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  return element;
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no ${id}`);
  return element;
}

/**
 * Tells the user what happened.
 * @param {string} text
 * @param {boolean} isFault
 * @returns {void}
 */
export function say(text, isFault = false) {
  const status = fill(byId("status"), text.charAt(0).toUpperCase() + text.slice(1));
  status.className = isFault ? "bad" : "";
}

/**
 * An event handler whose failure is shown to the user.
 * @template {unknown[]} Arguments
 * @param {(...given: Arguments) => unknown} action
 * @returns {(...given: Arguments) => Promise<void>}
 */
export function guarded(action) {
  return async (...given) => {
    try {
      await action(...given);
    } catch (error) {
      say(error instanceof Error ? error.message : String(error), true);
    }
  };
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {Partial<HTMLButtonElement>} properties
 * @returns {HTMLButtonElement}
 */
export function button(label, action, properties = {}) {
  return make("button", { type: "button", onclick: guarded(action), ...properties }, label);
}

/**
 * @param {boolean} checked
 * @param {(checked: boolean) => unknown} onChange
 * @param {Child[]} label
 * @returns {HTMLLabelElement}
 */
export function checkbox(checked, onChange, ...label) {
  const input = make("input", { type: "checkbox", checked });
  input.onchange = guarded(() => onChange(input.checked));
  return make("label", { className: "check" }, input, ...label);
}

/**
 * Buttons of which one is pressed.
 * @param {Record<string, string>} labels by value
 * @param {string} chosen
 * @param {(value: string) => unknown} onChoice
 * @returns {HTMLElement}
 */
export function segments(labels, chosen, onChoice) {
  const buttons = Object.entries(labels).map(([value, label]) =>
    button(label, () => onChoice(value), { ariaPressed: String(value === chosen) }));
  return make("span", { className: "segments" }, ...buttons);
}

/**
 * @param {string} title
 * @param {string[]} items
 * @returns {Child[]} nothing without items
 */
export function titledList(title, items) {
  if (items.length === 0) return [];
  return [make("h2", {}, title), make("ul", {}, ...items.map((item) => make("li", {}, item)))];
}

/**
 * A plot as the server drew it.
 * @param {string} svg
 * @returns {Element}
 */
export function picture(svg) {
  return new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
}

/**
 * @param {Child[]} children
 * @returns {void}
 */
export function showDialog(...children) {
  const dialog = /** @type {HTMLDialogElement} */ (fill(byId("dialog"), ...children));
  if (!dialog.open) dialog.showModal();
}

/** @returns {void} */
export function closeDialog() {
  /** @type {HTMLDialogElement} */ (byId("dialog")).close();
}

/**
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
