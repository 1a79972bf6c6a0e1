// The form of options, built from the engine's list of them.

import { element } from "../viewer/dom.js";
import { part } from "./engine.js";

/**
 * @typedef {{ kind: "tick" | "text" | "choice" | "channel", example?: string, empty?: string | null, choices?: string[] }} Widget
 * @typedef {{ name: string, label: string, help: string, widget: Widget, isFolded: boolean }} Control
 */

/** @param {Widget} widget @param {string[]} more */
function choicesOf({ empty, choices = [] }, more = []) {
  return [
    ...(empty ? [new Option(empty, "")] : []),
    ...[...choices, ...more].map((choice) => new Option(choice, choice)),
  ];
}

/** @param {Widget} widget */
function inputFor(widget) {
  const [select, input] = [document.createElement("select"), document.createElement("input")];
  select.append(...choicesOf(widget));
  Object.assign(input, {
    type: widget.kind === "tick" ? "checkbox" : "text",
    placeholder: widget.example ?? "",
    size: 11,
  });
  return widget.choices ? select : input;
}

/**
 * A text counts once the typing pauses, so that no verdict stays beside a value that it is not for.
 * @param {HTMLElement} input @param {() => void} handler
 */
function onEdit(input, handler) {
  const PAUSE_MS = 500;
  /** @type {number | undefined} */
  let timer;
  const commit = () => {
    if (timer === undefined) return;
    clearTimeout(timer);
    timer = undefined;
    handler();
  };
  input.onchange = commit;
  input.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(commit, PAUSE_MS);
  };
}

export class Controls {
  /** @type {Map<string, HTMLInputElement | HTMLSelectElement>} */
  #inputs = new Map();
  /** The file of each panel that is not built in, by its name. @type {Map<string, Blob>} */
  #panels = new Map();

  /** @param {Control[]} listing @param {(name: string) => void} onChange */
  constructor(listing, onChange) {
    this.listing = listing;
    for (const { name, label, help, widget, isFolded } of listing) {
      const input = inputFor(widget);
      input.name = name;
      onEdit(input, () => onChange(name));
      this.#inputs.set(name, input);
      const words = element("span", {}, label);
      const children = widget.kind === "tick" ? [input, words] : [words, input];
      part(isFolded ? "folded" : "usual").append(
        element("label", { title: help, className: widget.kind }, ...children),
      );
    }
  }

  /** As the engine takes them. */
  get options() {
    const entries = [...this.#inputs].map(([name, input]) => {
      const isOff = input instanceof HTMLInputElement && input.type === "checkbox" && !input.checked;
      return [name, isOff ? "" : input instanceof HTMLInputElement ? input.value.trim() : input.value];
    });
    /** @type {Record<string, string>} */
    const values = Object.fromEntries(entries.filter(([, value]) => value !== ""));
    return { values, panel: this.#panels.get(values.panel) };
  }

  /** @param {string} name @param {string | boolean} value */
  set(name, value) {
    Object.assign(this.#inputs.get(name) ?? {}, typeof value === "string" ? { value } : { checked: value });
  }

  /** Clears those that are about one recording, and not about the board. */
  forgetCapture() {
    for (const { name, widget } of this.listing.filter(({ name }) => !["chip", "vdd", "panel"].includes(name))) {
      this.set(name, widget.kind === "tick" ? false : "");
    }
    this.offerChannels([]);
  }

  /** @param {string[]} channels */
  offerChannels(channels) {
    for (const { name, widget } of this.listing.filter(({ widget }) => widget.kind === "channel")) {
      const chosen = this.options.values[name] ?? "";
      this.#inputs.get(name)?.replaceChildren(...choicesOf(widget, channels));
      this.set(name, chosen);
    }
  }

  /** Adds a panel file to the choices, and chooses it. @param {string} name @param {Blob} file */
  usePanel(name, file) {
    if (!this.#panels.has(name)) this.#inputs.get("panel")?.append(new Option(name, name));
    this.#panels.set(name, file);
    this.set("panel", name);
  }

  /** @param {string} name */
  pointTo(name) {
    const input = this.#inputs.get(name);
    input?.closest("details")?.toggleAttribute("open", true);
    input?.focus();
    input?.parentElement?.animate([{ boxShadow: "0 0 0 4px var(--doubt)" }, {}], 2000);
  }
}
