// The page: takes a capture, and shows what the engine says of it.

import { decoded, element } from "../viewer/dom.js";
import { Scene } from "../viewer/scene.js";
import { stampText } from "../viewer/units.js";
import { Viewer } from "../viewer/viewer.js";
import { Controls } from "./controls.js";
import { Cancelled, Engine, failureView, part, saveFile } from "./engine.js";
import { Learning } from "./learn.js";
import { Mapper } from "./mapper.js";

/**
 * The files that were dropped, or those in a dropped folder.
 * @param {DataTransfer} dropped
 * @returns {Promise<File[]>}
 */
async function droppedFiles(dropped) {
  const folder = dropped.items[0]?.webkitGetAsEntry();
  if (!folder?.isDirectory) return [...dropped.files];
  const reader = /** @type {FileSystemDirectoryEntry} */ (folder).createReader();
  /** @type {FileSystemFileEntry[]} */
  const entries = await new Promise((resolve, reject) =>
    reader.readEntries((all) => resolve(/** @type {FileSystemFileEntry[]} */ (all)), reject),
  );
  return Promise.all(
    entries
      .filter(({ isFile }) => isFile)
      .map((entry) => new Promise((resolve, reject) => entry.file(resolve, reject))),
  );
}

/** @param {number | undefined} share */
function showProgress(share) {
  part("busy").hidden = share === undefined;
  /** @type {HTMLProgressElement} */ (part("progress")).value = share ?? 0;
}

export class Page {
  /** @type {File[]} */
  files = [];
  /** One for each chip. @type {Viewer[]} */
  viewers = [];
  #hasSample = false;
  /** Saving and learning have an engine of their own, so that they do not cancel the waveform. */
  #sideEngine = new Engine(showProgress);

  /** @param {Engine} engine @param {import("./controls.js").Control[]} listing */
  constructor(engine, listing) {
    this.engine = engine;
    this.controls = new Controls(listing, (name) => {
      if (name === "chip") this.mapper.refresh();
      if (name !== "panel") this.learning.repeat();
      this.judge();
    });
    this.learning = new Learning(this);
    this.mapper = new Mapper(this);
    this.mapper.refresh();
    this.#listen();
  }

  #listen() {
    for (const picker of /** @type {HTMLInputElement[]} */ ([part("capture"), part("panel-file")])) {
      picker.onchange = () => {
        const files = [...(picker.files ?? [])];
        // So that the same file can be picked again once it has changed.
        picker.value = "";
        this.open(files, picker.id === "panel-file" || undefined);
      };
      // A file may have been picked while the engine was starting.
      picker.dispatchEvent(new Event("change"));
    }
    document.ondragover = (event) => event.preventDefault();
    document.ondrop = async (event) => {
      event.preventDefault();
      if (event.dataTransfer) this.open(await droppedFiles(event.dataTransfer));
    };
    part("cancel").onclick = () => {
      [this.engine, this.#sideEngine].forEach((engine) => engine.cancel());
      if (part("result").inert) this.#showResult("");
      if (this.viewers.length === 0) part("problem").replaceChildren(element("p", {}, "Cancelled."));
    };
    document.onclick = ({ target }) => {
      if (!(target instanceof HTMLElement)) return;
      const { control, save, sample, bytes } = target.dataset;
      if (control) this.controls.pointTo(control);
      if (save) this.#save(save);
      if (sample && bytes) this.#openSample(new File([decoded(bytes)], sample), target.dataset);
    };
  }

  /** @param {File[]} files */
  open(files, isPanel = files.length === 1 && files[0].name.toLowerCase().endsWith(".toml")) {
    if (files.length === 0) return;
    if (isPanel) return this.usePanel(files[0].name, files[0]);
    // As the command orders a folder, so that 2 comes before 10.
    files.sort((a, b) => a.name.length - b.name.length || (a.name < b.name ? -1 : 1));
    if (this.#hasSample) this.controls.set("panel", "");
    if (this.files.length > 0 && this.files[0].name !== files[0].name) this.controls.forgetCapture();
    this.#take(files, false);
  }

  /** @param {File} file @param {DOMStringMap} settings */
  #openSample(file, { panel = "", powerOn }) {
    this.controls.forgetCapture();
    const values = { chip: "ht1621", vdd: "", panel, "power-on": powerOn !== undefined };
    for (const [name, value] of Object.entries(values)) this.controls.set(name, value);
    this.#take([file], true);
  }

  /** @param {File[]} files @param {boolean} isSample */
  #take(files, isSample) {
    this.files = files;
    this.#hasSample = isSample;
    this.viewers = [];
    this.learning.forget();
    document.body.classList.add("has-capture");
    this.judge();
  }

  /** @param {string} name @param {Blob} file */
  usePanel(name, file) {
    this.controls.usePanel(name, file);
    this.judge();
  }

  /**
   * @template Reply
   * @param {object} job @returns {Promise<{ reply: Reply, parts: ArrayBuffer[] }>}
   */
  ask(job, engine = this.#sideEngine) {
    const { values, panel } = this.controls.options;
    return engine.ask({ ...job, values }, this.files, panel);
  }

  /** @param {string} html Which the engine has escaped. */
  #showResult(html) {
    const [result, learn] = [part("result"), part("learn")];
    part("spare").append(learn);
    Object.assign(result, { innerHTML: html, inert: false });
    // A panel is about one chip.
    result.querySelector("section:only-of-type .viewer")?.after(learn);
    result.querySelector("header")?.after(...result.querySelectorAll(".notice:has(.doubt, .bad)"));
    part("saving").hidden = html === "";
    this.viewers = [];
  }

  /** The verdict comes first, since the waveform takes several times as long. */
  async judge() {
    if (this.files.length === 0) return;
    const [result, before] = [part("result"), this.viewers[0]];
    result.inert = true;
    for (const id of ["problem", "unsaved"]) part(id).replaceChildren();
    try {
      /** @type {{ reply: { html: string, command: string } }} */
      const { reply } = await this.ask({ job: "verdict" }, this.engine);
      // The page keeps its length while the waveform is made again, so that it does not jump.
      const height = before ? `${before.root.offsetHeight}px` : "";
      const focused = document.activeElement;
      this.#showResult(reply.html);
      result.querySelector(".viewer")?.setAttribute("style", `min-height:${height}`);
      if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
      part("command").textContent = reply.command;
      this.#showScenes((await this.ask({ job: "scenes" }, this.engine)).parts, before);
    } catch (error) {
      if (error instanceof Cancelled) return;
      if (result.inert) this.#showResult("");
      part("problem").replaceChildren(...failureView(error));
    }
    /** @type {Promise<{ reply: string[] }>} */
    const channels = this.ask({ job: "channels" }, this.engine);
    // The verdict has said why, if the file has no channels to list.
    await channels.then(
      ({ reply }) => this.controls.offerChannels(reply),
      () => {},
    );
  }

  /** @param {ArrayBuffer[]} scenes @param {Viewer | undefined} before Of the same capture, whose place is kept. */
  #showScenes(scenes, before) {
    this.viewers = [...part("result").querySelectorAll("section[data-chip]")].map((section, chip) => {
      const viewer = new Viewer(/** @type {HTMLElement} */ (section.querySelector(".viewer")), new Scene(scenes[chip]));
      viewer.root.removeAttribute("style");
      viewer.link(section);
      return viewer;
    });
    const [first] = this.viewers;
    first.onCursor = () => (part("moment").textContent = stampText(first.cursor));
    if (before) first.clear();
    first.setCursor((before ?? first).cursor);
    if (before) first.show(before.view.from, before.view.to);
  }

  /** @param {string} what */
  async #save(what) {
    part("unsaved").replaceChildren();
    try {
      /** @type {{ reply: { name: string }, parts: ArrayBuffer[] }} */
      const { reply, parts } = await this.ask({ job: "save", what });
      saveFile(reply.name, parts[0]);
    } catch (error) {
      part("unsaved").replaceChildren(...failureView(error));
    }
  }
}

try {
  const engine = new Engine(showProgress);
  /** @type {{ reply: import("./controls.js").Control[] }} */
  const { reply } = await engine.ask({ job: "controls" });
  new Page(engine, reply);
  // A browser optimizes only code that it has run, so a sample is judged while the user looks for a file.
  const warmUp = new File([decoded(part("scale").dataset.bytes ?? "")], "scale.vcd.gz");
  new Engine().ask({ job: "verdict" }, [warmUp]);
} catch (error) {
  part("problem").replaceChildren(
    element("p", { className: "error" }, `This browser cannot run the page (${error}). Try a newer one.`),
  );
}
document.body.inert = false;
