// Maps a display bit by bit. The engine turns the answers into a panel, and says what to show.

import { button, element, svgElement } from "../viewer/dom.js";
import { drawnField } from "../viewer/state.js";
import { Cancelled, Engine, failureView, part, saveFile } from "./engine.js";

/**
 * @typedef {{ field: number, digit: number, part: number }} Place
 * @typedef {"nothing" | { icon: string } | { segment: Place }} Lit
 * @typedef {{ segment: Place, name: string, bit: number | null, isSeen: boolean, isMark: boolean }} Spot
 * @typedef {object} Mapped
 * @property {{ drawing: import("../viewer/scene.js").Field, places: (Spot | null)[] }[]} fields
 * @property {{ name: string, task: string, state: "seen" | "repeated" | "open", meaning: string }[]} bits
 * @property {string} progress
 * @property {string | null} fault Why the file would not load.
 * @property {string} file
 */

const MAPPED_NAME = "mapped.toml";

/** @param {string} id */
const inputNamed = (id) => /** @type {HTMLInputElement} */ (part(id));

export class Mapper {
  #engine = new Engine();
  #bit = 0;
  /** The answers, and all that they have been before. @type {{ bit: number, seen: [number, Lit][] }[]} */
  #history = [{ bit: 0, seen: [] }];
  /** @type {Mapped | undefined} */
  #mapped;

  /** @param {import("./main.js").Page} page */
  constructor(page) {
    this.page = page;
    for (const id of ["digits", "segments", "repeats"]) part(id).onchange = () => this.refresh();
    part("back").onclick = () => this.#goTo(this.#bit - 1);
    part("forward").onclick = () => this.#goTo(this.#bit + 1);
    part("skip").onclick = () =>
      this.#goTo(this.#mapped?.bits.findIndex(({ state }, bit) => bit > this.#bit && state === "open") ?? -1);
    part("nothing").onclick = () => this.#answer("nothing");
    part("undo").onclick = () => {
      if (this.#history.length > 1) this.#bit = this.#history.pop()?.bit ?? 0;
      this.refresh();
    };
    part("icon-form").onsubmit = (event) => {
      event.preventDefault();
      this.#answer({ icon: inputNamed("icon").value.trim() });
      inputNamed("icon").value = "";
    };
    const file = () => new Blob([this.#mapped?.file ?? ""]);
    part("save-map").onclick = () => saveFile(MAPPED_NAME, file());
    part("use-map").onclick = () => page.usePanel(MAPPED_NAME, file());
    part("save-map-c").onclick = async () => {
      const values = { chip: page.controls.options.values.chip, panel: MAPPED_NAME };
      saveFile("panel.h", (await this.#engine.ask({ job: "save", what: "c", values }, [], file())).parts[0]);
    };
  }

  get #seen() {
    return this.#history[this.#history.length - 1].seen;
  }

  /** Replaces what was said of this bit and moves on, unless `isOneMore`. @param {Lit} lit */
  #answer(lit, isOneMore = false) {
    const [bit, same] = [this.#bit, JSON.stringify(lit)];
    const kept = this.#seen.filter(([of, other]) => {
      if (of === bit)
        return isOneMore && typeof other === "object" && "segment" in other && JSON.stringify(other) !== same;
      return !(typeof lit === "object" && "segment" in lit) || JSON.stringify(other) !== same;
    });
    this.#history.push({ bit, seen: [...kept, [bit, lit]] });
    if (!isOneMore) this.#goTo(bit + 1);
    this.refresh();
  }

  /** @param {number} bit */
  #goTo(bit) {
    if (!this.#mapped?.bits[bit]) return;
    this.#bit = bit;
    this.#show(this.#mapped);
    const viewer = this.page.viewers[0];
    const time = viewer?.scene.firstSet(bit);
    if (time !== undefined) viewer.goTo(time, undefined, `bit ${this.#mapped.bits[bit].name} is first set`);
  }

  async refresh() {
    const digits =
      inputNamed("digits")
        .value.match(/\d{1,6}/g)
        ?.map(Number) ?? [];
    const answers = {
      segments: Number(inputNamed("segments").value),
      digits,
      seen: this.#seen,
      repeats: inputNamed("repeats").checked,
    };
    try {
      /** @type {{ reply: Mapped }} */
      const { reply } = await this.#engine.ask({
        job: "map",
        answers,
        values: { chip: this.page.controls.options.values.chip },
      });
      this.#bit = Math.min(this.#bit, reply.bits.length - 1);
      this.#show((this.#mapped = reply));
    } catch (error) {
      if (!(error instanceof Cancelled)) part("mapped").replaceChildren(...failureView(error));
    }
  }

  /** @param {Mapped} mapped */
  #show({ fields, bits, progress, fault }) {
    const focused = document.activeElement?.ariaLabel;
    const { name, task, meaning } = bits[this.#bit];
    part("task").replaceChildren(element("b", {}, `Bit ${name}. `), `${task} ${meaning}`);
    const drawn = fields.map(({ drawing, places }) => {
      const spots = new Map(
        drawing.strokes.flatMap((stroke, index) => (places[index] ? [[stroke, places[index]]] : [])),
      );
      const glass = drawnField({ ...drawing, strokes: [...spots.keys()] }, (stroke) => {
        const { name, bit, isSeen, isMark, segment } = /** @type {Spot} */ (spots.get(stroke));
        const classes = [
          bit === null ? "open" : isSeen ? "seen" : "repeated",
          isMark ? "mark" : "",
          bit === this.#bit ? "current" : "",
        ];
        const attributes = {
          d: stroke.path,
          class: classes.join(" "),
          role: "button",
          tabindex: 0,
          "aria-label": name,
        };
        const path = svgElement(
          "path",
          attributes,
          svgElement("title", {}, bit === null ? name : `${name}: bit ${bits[bit]?.name}`),
        );
        path.onclick = ({ shiftKey }) => this.#answer({ segment }, shiftKey);
        path.onkeydown = ({ key, shiftKey }) => key !== "Enter" || this.#answer({ segment }, shiftKey);
        return path;
      });
      glass.style.width = `${2.4 * drawing.width}px`;
      return glass;
    });
    part("map-glass").replaceChildren(...drawn);
    const signs = { seen: "●", repeated: "○", open: "" };
    const cells = bits.map(({ name, state, meaning }, bit) => {
      const cell = button(signs[state], `Bit ${name}. ${meaning}`, () => this.#goTo(bit));
      return Object.assign(cell, { className: bit === this.#bit ? "current" : "", tabIndex: -1 });
    });
    part("map-bits").replaceChildren(...cells);
    part("mapped").replaceChildren(
      element("p", {}, progress),
      ...(fault ? [element("p", { className: "error" }, fault)] : []),
    );
    for (const id of ["save-map", "use-map", "save-map-c"]) inputNamed(id).disabled = fault !== null;
    [...part("map-glass").querySelectorAll("path")].find((path) => path.ariaLabel === focused)?.focus();
  }
}
