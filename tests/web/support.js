// Chromium with no network, and the command to compare with. CHROMIUM and HT162X name other ones.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const PAGE = join(ROOT, "dist/ht162x.html");
export const SCRATCH = mkdtempSync(join(tmpdir(), "ht162x-"));
export const COMMAND = resolve(ROOT, process.env.HT162X ?? "target/release/ht162x");
process.on("exit", () => rmSync(SCRATCH, { recursive: true }));

/** @param {string} name */
export const sample = (name) => join(ROOT, "captures", name);

/** @param {string} name @param {string | Buffer} text */
export function scratch(name, text) {
  writeFileSync(join(SCRATCH, name), text);
  return join(SCRATCH, name);
}

/** What the command prints. @param {string[]} words @param {string} cwd */
export function command(words, cwd = join(ROOT, "captures")) {
  const { stdout, error } = spawnSync(COMMAND, words, { cwd, encoding: "utf8", maxBuffer: Infinity });
  assert.ifError(error);
  return stdout;
}

export function launch() {
  const executablePath = execFileSync("sh", ["-c", 'command -v "${CHROMIUM:-chromium}"'], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-component-update"] });
}

/**
 * Opens a file for `use`, and fails on any error of a script or any request.
 * @param {import("playwright-core").Browser} browser @param {string} path
 * @param {import("playwright-core").BrowserContextOptions} options
 * @param {(page: import("playwright-core").Page) => Promise<void>} use
 */
export async function visit(browser, path, options, use) {
  const context = await browser.newContext({ offline: true, viewport: { width: 1200, height: 900 }, ...options });
  const [page, address, faults] = [await context.newPage(), pathToFileURL(path).href, []];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  context.on(
    "request",
    (request) => request.url() === address || request.url().startsWith("blob:") || faults.push(request.url()),
  );
  await page.goto(address);
  await use(page);
  await context.close();
  assert.deepEqual(faults, []);
}

/**
 * A VCD in nanoseconds, with a start-up and then `count` writes of the whole RAM, 1 ms apart. Each phase lasts 4 µs
 * and a little more, except that the frame numbered `hasty` has one high phase of 1 µs.
 * @param {number} count @param {number} hasty
 */
export function traffic(count, hasty = -1) {
  const rows = [
    "$timescale 1 ns $end $var wire 1 c CS $end $var wire 1 w WR $end $var wire 1 d DATA $end $enddefinitions $end",
    "#0 1c 1w 1d",
  ];
  let [now, seed, data] = [0, 1621, "1"];
  const random = (/** @type {number} */ limit) => (seed = (seed * 16807) % 0x7fffffff) % limit;
  const change = (/** @type {number} */ wait, /** @type {string} */ text) => rows.push(`#${(now += wait)} ${text}`);
  const writes = Array.from(
    { length: count },
    () => `101000000${Array.from({ length: 128 }, () => random(2)).join("")}`,
  );
  ["100000000010", "100001010010", "100000000110", ...writes].forEach((bits, frame) => {
    change(1e6, "0c");
    [...bits].forEach((bit, place) => {
      change(frame === hasty && place === 20 ? 1000 : 4000 + 42 * random(8), "0w");
      if (bit !== data) change(500, `${(data = bit)}d`);
      change(4000 + 42 * random(8), "1w");
    });
    change(4000, "1c");
  });
  change(1e7, "");
  return `${rows.join("\n")}\n`;
}

/** In milliseconds, once it has been painted. @param {import("playwright-core").Page} page */
export async function viewOf(page) {
  await page.evaluate(() => new Promise(requestAnimationFrame));
  const [from, to] = (await page.getAttribute(".lanes", "aria-label")).match(/-?[\d.]+/g).map(Number);
  return { from, to };
}
