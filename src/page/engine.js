// Asks the engine, which runs in a worker. src/page/mod.rs has the requests.

import { element, unpacked } from "../viewer/dom.js";

/** What the engine has refused, with its reason as HTML. */
export class Refusal extends Error {}
/** A request that was cancelled, or replaced by a later one. */
export class Cancelled extends Error {}

/** @param {string} id */
export function part(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

const compiled = unpacked(part("engine").dataset.bytes ?? "").then(WebAssembly.compile);
const workerAddress = URL.createObjectURL(new Blob([part("worker").textContent ?? ""], { type: "text/javascript" }));

/** It works on one request at a time, and drops that for the next. */
export class Engine {
  #worker = new Worker(workerAddress);
  /** @type {((error: Error) => void) | undefined} */
  #abandon;

  /** @param {(share: number | undefined) => void} onProgress Gets nothing when there is no request. */
  constructor(onProgress = () => {}) {
    this.onProgress = onProgress;
  }

  cancel() {
    if (!this.#abandon) return;
    this.#worker.terminate();
    this.#worker = new Worker(workerAddress);
    this.#abandon(new Cancelled());
    this.#abandon = undefined;
    this.onProgress(undefined);
  }

  /**
   * @template Reply
   * @param {object} job @param {File[]} files @param {Blob} panel The file of a panel that is not built in.
   * @returns {Promise<{ reply: Reply, parts: ArrayBuffer[] }>}
   */
  async ask(job, files = [], panel = new Blob()) {
    const module = await compiled;
    this.cancel();
    this.onProgress(0);
    return new Promise((resolve, reject) => {
      this.#abandon = reject;
      /** @param {MessageEvent<{ progress?: number, parts?: ArrayBuffer[], failure?: string }>} event */
      this.#worker.onmessage = ({ data: { progress, parts, failure } }) => {
        this.onProgress(progress);
        if (progress !== undefined) return;
        this.#abandon = undefined;
        if (!parts) return reject(new Error(failure));
        const reply = JSON.parse(new TextDecoder().decode(parts.shift()));
        if (reply.error) reject(new Refusal(reply.error));
        else resolve({ reply, parts });
      };
      const request = JSON.stringify({ values: {}, ...job, files: files.map(({ name, size }) => [name, size]) });
      this.#worker.postMessage({ module, request, files: [...files, panel] });
    });
  }
}

/** Why a request has failed, to show. @param {unknown} error */
export function failureView(error) {
  if (error instanceof Cancelled) return [];
  const shown = element("p", { className: "error", role: "alert" });
  if (error instanceof Refusal) shown.innerHTML = error.message;
  else
    shown.textContent = `The page could not finish (${error}). It may be out of memory; the ht162x command needs far less.`;
  return [shown];
}

/** @param {string} name @param {BlobPart} content */
export function saveFile(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
