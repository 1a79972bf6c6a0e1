// The HTML report, and the viewer in it.

import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { after, test } from "node:test";
import { command, launch, sample, scratch, traffic, viewOf, visit } from "./support.js";

const MARKUP = "<img src=x onerror=alert(1)>";
/** The width of the lanes' names, and of the canvas's border. */
const LEFT = 67;
const browser = await launch();
after(() => browser.close());

/** @param {string} capture @param {string[]} options */
const report = (capture, ...options) =>
  scratch("report.html", command(["report", capture, "--format", "html", ...options]));

function inspect() {
  const all = (/** @type {string} */ query) => [...document.querySelectorAll(query)];
  const luminance = (/** @type {string} */ colour) =>
    colour
      .match(/\d+/g)
      .slice(0, 3)
      .map((c) => c / 255)
      .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4))
      .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
  const paper = luminance(getComputedStyle(document.body).backgroundColor);
  const inks = all("h1 b, h2, td, .quiet, .good, .doubt, .bad").map((element) =>
    luminance(getComputedStyle(element).color),
  );
  const waveform = document.querySelector("details svg");
  const closed = !waveform.checkVisibility();
  all("summary").forEach((summary) => summary.click());
  const isOutside = (/** @type {SVGElement} */ text) => {
    const [box, picture] = [text, text.ownerSVGElement].map((element) => element.getBoundingClientRect());
    return box.left < picture.left - 1 || box.right > picture.right + 1;
  };
  return {
    dark: paper < 0.5,
    readable: inks.every((ink) => Math.max(ink, paper) / Math.min(ink, paper) >= 4.5),
    scrollsSideways: document.documentElement.scrollWidth > document.documentElement.clientWidth,
    framesOpen: closed && waveform.checkVisibility(),
    clippedLabels: all("figure text").filter(isOutside).length,
    clippedTables: all(".timing").filter((table) => table.scrollWidth > table.parentElement.clientWidth).length,
    injected: all("img, iframe, script:not(body > :last-child)").length,
    nameIsText: document.body.textContent.includes("/CS = <img src=x onerror=alert(1)>"),
    dimensions: all(".dimension text").map((text) => text.textContent),
    limitsMarked: all(".chart .limit").length,
    ramCells: all("section > .scroll .ram td").length,
  };
}

test("it reads on a desktop and on a dark phone, and the same in print as without scripts", async () => {
  const capture = scratch("markup.vcd", readFileSync(sample("setup-hold.vcd"), "utf8").replace(" CS ", ` ${MARKUP} `));
  const path = report(capture, "--panel", "pdc-6x1");
  for (const [width, colorScheme] of [
    [1200, "light"],
    [360, "dark"],
  ]) {
    await visit(browser, path, { viewport: { width, height: 800 }, colorScheme }, async (page) => {
      await page.hover(".lanes", { position: { x: 200, y: 55 } });
      assert.equal(await page.textContent(".status"), `/CS = ${MARKUP}`);
      assert.deepEqual(await page.evaluate(inspect), {
        dark: colorScheme === "dark",
        readable: true,
        scrollsSideways: false,
        framesOpen: true,
        clippedLabels: 0,
        clippedTables: 0,
        injected: 0,
        nameIsText: true,
        dimensions: ["30 ns, limit ≥ 60 ns", "120 ns, limit ≥ 250 ns"],
        limitsMarked: 9,
        ramCells: 32 * 4,
      });
    });
  }
  const printed = [];
  for (const javaScriptEnabled of [true, false]) {
    await visit(browser, path, { javaScriptEnabled }, async (page) => {
      await page.locator(".viewer").waitFor({ state: javaScriptEnabled ? "visible" : "hidden" });
      await page.emulateMedia({ media: "print" });
      printed.push(await page.innerText("body"));
      assert.equal((await page.pdf()).toString("latin1", 0, 4), "%PDF");
    });
  }
  assert.equal(printed[0], printed[1]);
});

test("the wheel zooms about the pointer, a drag pans, and the strip goes to its place", async () => {
  await visit(browser, report(sample("start-up.csv")), {}, async (page) => {
    const box = await page.locator(".lanes").boundingBox();
    const timeAt = (/** @type {{ from: number, to: number }} */ view, /** @type {number} */ x) =>
      view.from + ((view.to - view.from) * (x - LEFT)) / (box.width - LEFT - 1);
    const whole = await viewOf(page);
    await page.mouse.move(box.x + 700, box.y + 60);
    await page.mouse.wheel(0, -400);
    await page.waitForTimeout(100);
    const near = await viewOf(page);
    const isNear = (/** @type {number} */ a, /** @type {number} */ b) =>
      assert.ok(Math.abs(a - b) < (whole.to - whole.from) / 500, `${a} ${b}`);
    isNear(near.to - near.from, (whole.to - whole.from) / 4);
    isNear(timeAt(near, 700), timeAt(whole, 700));
    await page.mouse.down();
    await page.mouse.move(box.x + 400, box.y + 60, { steps: 3 });
    await page.mouse.up();
    isNear(timeAt(await viewOf(page), 400), timeAt(whole, 700));
    await page.click(".overview");
    const middle = await viewOf(page);
    isNear(middle.from + middle.to, whole.from + whole.to);
  });
});

test("a limit's worst case is a link, and the cursors measure it", async () => {
  await visit(browser, report(scratch("hasty.vcd", traffic(3, 4))), {}, async (page) => {
    await page.focus(".lanes");
    await page.keyboard.press("0");
    await page.locator("tr", { hasText: "tclk-wr" }).first().getByRole("link").click();
    const { from, to } = await viewOf(page);
    assert.ok(to - from < 0.02, `${from} ${to}`);
    for (const key of ["m", "."]) await page.keyboard.press(key);
    assert.match(await page.innerText(".readout"), /Δ 1 µs \(1 MHz\)/);
    for (const key of ["p", "p"]) await page.keyboard.press(key);
    assert.match(await page.innerText(".status"), /^#3 write @0 /);
    await page.keyboard.press("f");
    assert.match(await page.innerText(".status"), /^fail .*-wr: /);
  });
});

test("the cursor shows the RAM and settings that the command gives for that moment, and the glass", async () => {
  await visit(browser, report(sample("start-up.csv"), "--panel", "pdc-6x1"), {}, async (page) => {
    await page.waitForSelector(".lanes");
    // The segments of the last reading, 789.0, and its point.
    assert.equal(await page.locator(".state .glass .on").count(), 3 + 7 + 6 + 6 + 1);
    await page.focus(".lanes");
    for (let frame = 0; frame < 12; frame++) {
      await page.keyboard.press("n");
      const time = (await page.innerText(".readout b")).slice(2).replace(" ", "");
      const { ram, config } = JSON.parse(command(["state", "start-up.csv", "--format", "json", "--to", time]));
      assert.equal(
        (await page.innerText(".state pre")).replace(/@\d+| /g, ""),
        ram.map((cell) => cell?.toString(16).toUpperCase() ?? "?").join(""),
        time,
      );
      assert.equal(await page.innerText('.state dt:text("LCD bias") + dd'), config.lcd ?? "unknown", time);
    }
  });
});

test("a long capture keeps its start-up and a late fault within 2 MB, and says what is left out", async () => {
  const path = report(scratch("long.vcd", traffic(6000, 5000)));
  assert.ok(statSync(path).size < 2e6);
  await visit(browser, path, {}, async (page) => {
    assert.match(await page.innerText(".viewer"), /left out, with \d+ of its 6003 frames/);
    await page.focus(".lanes");
    await page.keyboard.press("p");
    assert.match(await page.innerText(".status"), /^#(4999|5000) write/);
    await page.keyboard.press("0");
    await page.click(".lanes");
    assert.match(await page.innerText(".state"), /left out/);
    await page.click(".lanes", { position: { x: LEFT + 1, y: 50 } });
    await page.keyboard.press("n");
    assert.match(await page.innerText(".status"), /^#0 command SYS EN/);
  });
});

test("a scope's capture has its voltages at the cursor", async () => {
  await visit(browser, report(sample("host-3v3.txt"), "--vdd", "5"), {}, async (page) => {
    await page.locator("tr", { hasText: "vih" }).first().getByRole("link").click();
    assert.match(await page.innerText(".readout"), /DATA 3\.30 V/);
  });
});

/** The start-up of `traffic` and two writes, as rows of a time in seconds and the levels of /CS, /WR and DATA. */
function levelRows() {
  const levels = { c: 1, w: 1, d: 1 };
  return [...traffic(2).matchAll(/^#(\d+) (?:(\d)(\w))?/gm)].map(([, time, level, line]) => {
    if (line) levels[line] = Number(level);
    return [time / 1e9, levels.c, levels.w, levels.d];
  });
}

test("where a long trace is thinned, the cursor gives a range that holds the true voltage", async () => {
  const [changes, rows] = [levelRows(), ["Time (s),CH1 (V),CH2 (V),CH3 (V)"]];
  for (let sample = 0, place = 0; sample < 770_000; sample++) {
    while (changes[place + 1][0] <= sample / 1e8) place++;
    rows.push([(sample / 1e8).toFixed(8), ...changes[place].slice(1).map((level) => 3 * level)].join());
  }
  await visit(browser, report(scratch("scope.csv", `${rows.join("\n")}\n`)), {}, async (page) => {
    await page.focus(".lanes");
    await page.keyboard.press("0");
    await page.keyboard.press("p");
    for (let x = 200; x < 900; x += 23) {
      await page.click(".lanes", { position: { x, y: 60 } });
      const [, time, low, high = low] = (await page.innerText(".readout")).match(/A (\S+).*WR (\S+)(?: to (\S+))?/s);
      // The cursor may have snapped to an edge, where either level is true.
      const near = [-2e-8, 2e-8].map((off) => 3 * changes.findLast(([at]) => at <= time / 1e3 + off)[2]);
      assert.ok(
        near.some((volts) => low <= volts && volts <= high),
        `${time}: ${low} to ${high}`,
      );
    }
    assert.match(await page.innerText(".viewer"), /only the lowest and highest/);
  });
});

test("a reading on a dark glass says so, however little room it has", async () => {
  await visit(browser, report(sample("stray-clock.sr"), "--power-on", "--panel", "pdc-6x1"), {}, async (page) => {
    await page.focus(".lanes");
    const drawn = await page.evaluate(async () => {
      const texts = [];
      CanvasRenderingContext2D.prototype.fillText = (text) => texts.push(text);
      CanvasRenderingContext2D.prototype.measureText = (text) => ({ width: text.length > 6 ? 1e6 : 1 });
      document.querySelector(".lanes").dispatchEvent(new KeyboardEvent("keydown", { key: "0", bubbles: true }));
      await new Promise(requestAnimationFrame);
      return texts;
    });
    assert.ok(drawn.includes("(dark)"), drawn.join());
  });
});

test("within a gap of the recording the state is stale, and before it not", async () => {
  const rows = [...levelRows(), [0.02, "X", "X", "X"], [1, 1, 1, 1]].map(([at, ...all]) => [at.toFixed(9), ...all]);
  await visit(browser, report(scratch("gap.csv", `Time [s],CS,WR,DATA\n${rows.join("\n")}\n`)), {}, async (page) => {
    await page.focus(".lanes");
    await page.keyboard.press("0");
    await page.click(".lanes");
    assert.match(await page.innerText(".state"), /on \(stale\)/);
    await page.keyboard.press("p");
    assert.doesNotMatch(await page.innerText(".state"), /stale/);
  });
});
