// Times the page beside the command, and the viewer's frames: `node tests/web/bench.js`.

import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { COMMAND, PAGE, launch, scratch, traffic, visit } from "./support.js";

const ROUNDS = 11;
const EDGES_PER_FRAME = 343;

/** @param {number[]} times @param {number} share */
const quantile = (times, share) => times.toSorted((a, b) => a - b)[Math.floor(share * (times.length - 1))];

/**
 * From picking the file until each selector matches.
 * @param {import("playwright-core").Page} page
 * @param {string} path
 */
async function timeUntilShown(page, path) {
  await page.waitForSelector("body:not([inert])");
  await page.evaluate(() => {
    const marks = (window.marks = {});
    addEventListener("change", () => (marks.start = performance.now()), true);
    new MutationObserver(() => {
      for (const query of ["h2.verdict", ".lanes"])
        if (document.querySelector(query)) marks[query] ??= performance.now() - marks.start;
    }).observe(document.body, { childList: true, subtree: true });
  });
  // A person takes at least this long to pick a file.
  await page.waitForTimeout(1500);
  await page.setInputFiles("#capture", path);
  await page.waitForSelector(".lanes");
  return page.evaluate(() => window.marks);
}

/** Zooms all the way in, panning at each step. Reading a pixel makes the browser finish the drawing. */
async function frameTimes() {
  const [canvas, times] = [document.querySelector(".lanes"), []];
  const clientX = canvas.getBoundingClientRect().left + 600;
  for (let step = 0; step < 400; step++) {
    const start = await new Promise((resolve) => {
      requestAnimationFrame(() => resolve(performance.now()));
      canvas.dispatchEvent(
        new WheelEvent("wheel", step % 2 ? { deltaX: step % 4 > 1 ? 40 : -40, clientX } : { deltaY: -22, clientX }),
      );
    });
    await new Promise((resolve) => {
      const channel = new MessageChannel();
      channel.port1.onmessage = resolve;
      channel.port2.postMessage(0);
    });
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
    times.push(performance.now() - start);
  }
  return times;
}

const browser = await launch();
const [small, large] = [
  scratch("small.vcd", traffic(3850)),
  scratch("large.vcd", traffic(Math.ceil(5e6 / EDGES_PER_FRAME))),
];
const times = { command: [], verdict: [], waveform: [] };
for (let round = 0; round < ROUNDS; round++) {
  // The shell times it, since Node is slow to start a process.
  const script = 'TIMEFORMAT=%R; { time "$0" check "$1" >/dev/null; } 2>&1';
  times.command.push(1000 * Number(execFileSync("bash", ["-c", script, COMMAND, small])));
  await visit(browser, PAGE, {}, async (page) => {
    const marks = await timeUntilShown(page, small);
    times.verdict.push(marks["h2.verdict"]);
    times.waveform.push(marks[".lanes"]);
  });
}
console.log(
  `A VCD of ${(statSync(small).size / 1e6).toFixed(0)} MB, the median of ${ROUNDS} rounds, each on a fresh page:`,
);
for (const [name, all] of Object.entries(times)) {
  console.log(
    `  ${name.padEnd(9)} ${quantile(all, 0.5).toFixed(0).padStart(5)} ms  ${(quantile(all, 0.5) / quantile(times.command, 0.5)).toFixed(1)} times the command`,
  );
}
await visit(browser, PAGE, {}, async (page) => {
  const marks = await timeUntilShown(page, large);
  await page.locator(".lanes").scrollIntoViewIfNeeded();
  const frames = await page.evaluate(frameTimes);
  const [median, high, worst] = [0.5, 0.99, 1].map((share) => quantile(frames, share).toFixed(1));
  console.log(
    `Five million edges: the waveform after ${marks[".lanes"].toFixed(0)} ms, ${await page.locator(".viewer > p.quiet").count()} stretches left out`,
  );
  console.log(`  a frame of panning or zooming: median ${median} ms, 99th percentile ${high} ms, worst ${worst} ms`);
});
await browser.close();
