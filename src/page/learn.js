// Works out a panel from what the user says the display showed.

import { button, element } from "../viewer/dom.js";
import { stampText } from "../viewer/units.js";
import { Cancelled, failureView, part, saveFile } from "./engine.js";

const FILE_NAME = "learned.toml";

export class Learning {
  /** What was typed, by the time of the cursor. @type {Map<number, string>} */
  #typed = new Map();

  /** @param {import("./main.js").Page} page */
  constructor(page) {
    this.page = page;
    const input = /** @type {HTMLInputElement} */ (part("shown"));
    part("reading").onsubmit = (event) => {
      event.preventDefault();
      const time = page.viewers[0]?.cursor;
      if (time === undefined) return;
      this.#typed.set(time, input.value);
      input.value = "";
      this.#learn();
    };
    part("unaided").onclick = () => this.#learn();
  }

  forget() {
    this.#typed.clear();
    this.#list();
    part("learned").replaceChildren();
  }

  /** After a change of the options, if the panel in use was learned from this capture. */
  repeat() {
    if (part("learned").hasChildNodes() && this.page.controls.options.values.panel === FILE_NAME) this.#learn();
  }

  #list() {
    const entries = [...this.#typed].map(([time, text]) => {
      const go = button(stampText(time), "Move the cursor there", () => this.page.viewers[0]?.setCursor(time));
      const remove = button("Remove", "Remove this reading", () => this.#typed.delete(time) && this.#learn());
      return element("li", {}, go, " ", element("code", {}, `[${text}]`), " ", remove);
    });
    part("typed").replaceChildren(...entries);
    part("unaided").hidden = entries.length > 0;
  }

  async #learn() {
    const { page } = this;
    this.#list();
    const readings = [...this.#typed].map(
      ([time, text]) => `${(time / 1e9).toFixed(9).replace(/\.?0+$/, "")}ms=${text}`,
    );
    try {
      /** @type {{ reply: { html: string, file: string, command: string } }} */
      const { reply } = await page.ask({ job: "learn", readings });
      part("learned").replaceChildren(
        element("pre", { innerHTML: reply.html }),
        button("Save the panel", `As ${FILE_NAME}`, () => saveFile(FILE_NAME, reply.file)),
        element("p", { className: "quiet" }, "The same from the command line: ", element("code", {}, reply.command)),
      );
      page.usePanel(FILE_NAME, new Blob([reply.file]));
    } catch (error) {
      if (error instanceof Cancelled) return;
      part("learned").replaceChildren(...failureView(error));
      // The last panel does not fit the readings as they now are.
      if (page.controls.options.values.panel !== FILE_NAME) return;
      page.controls.set("panel", "");
      page.judge();
    }
  }
}
