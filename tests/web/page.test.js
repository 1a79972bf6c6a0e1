// The page, from a file and with no network.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, truncateSync } from "node:fs";
import { after, test } from "node:test";
import { PAGE, SCRATCH, command, launch, sample, scratch, traffic, visit } from "./support.js";

/** @typedef {import("playwright-core").Page} Page */

const browser = await launch();
after(() => browser.close());

/** @param {(page: Page) => Promise<void>} use */
const onPage = (use, options = {}) =>
  visit(browser, PAGE, options, async (page) => {
    await page.waitForSelector("body:not([inert])");
    await use(page);
  });

/** @param {Page} page */
async function settled(page) {
  await page.waitForSelector("#result:not([inert]) .lanes, #problem .error");
  await page.waitForSelector("#busy", { state: "hidden" });
}

/** @param {Page} page @param {string | string[]} path */
async function open(page, path) {
  await page.setInputFiles("#capture", path);
  await settled(page);
}

/** @param {Page} page @param {string} name */
async function saved(page, name) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name }).first().click(),
  ]);
  return readFileSync(await download.path(), "utf8");
}

/** @param {Page} page */
const verdicts = (page) => page.locator("h2.verdict").allInnerTexts();

/** Holds the page to the command line that it shows. @param {Page} page */
async function assertSameAsCheck(page) {
  const words = (await page.innerText("#command")).split(" ").slice(1);
  assert.deepEqual(
    await verdicts(page),
    command(words)
      .replace("give the chip's supply with --vdd", "fill in Supply")
      .match(/^(PASS|FAIL|INCONCLUSIVE) as .*/gm),
  );
  assert.equal(await saved(page, "Verdict as JSON"), command(["check", ...words, "--format", "json"]));
  assert.doesNotMatch(await page.innerText("#result"), /--[a-z]/);
}

test("every sample gets the verdict of check, with the controls as they are and changed", () =>
  onPage(async (page) => {
    const samples = readdirSync(sample("")).filter((name) => name.includes(".") && name !== "README.md");
    assert.ok(samples.length >= 9);
    for (const name of samples) {
      await open(page, sample(name));
      await assertSameAsCheck(page);
      await page.check("[name=power-on]");
      await page.fill("[name=vdd]", "5");
      await page.selectOption("[name=chip]", "ht1622");
      await page.press("[name=vdd]", "Enter");
      await page.getByText(`ht162x ${name} --chip ht1622 --vdd 5 --power-on`).waitFor();
      await settled(page);
      await assertSameAsCheck(page);
      await page.fill("[name=vdd]", "");
      await page.selectOption("[name=chip]", "ht1621");
    }
  }));

test("the built-in sample shows its cause first, and fits a phone", () =>
  onPage(
    async (page) => {
      await page.getByText("A blank display").click();
      await settled(page);
      assert.match(
        await page.innerText("#result"),
        /^FAIL as ht1621 at 3 V: failed on wrong-clock.*Likely cause\s+stray-clock.*Waveform.*Limits/s,
      );
      await page.click("#mapper summary");
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
      const options = ["stray-clock.sr", "--panel", "pdc-6x1", "--power-on"];
      assert.equal(await saved(page, "Readings as CSV"), command(["display", ...options, "--format", "csv"]));
      const withoutCommand = (/** @type {string} */ text) => text.replace(/ht162x report .*/, "");
      assert.equal(
        withoutCommand(await saved(page, "Markdown ticket")),
        withoutCommand(command(["report", ...options])),
      );
      assert.match(await saved(page, "Report with the waveform"), /<template data-scene="H4sI/);
    },
    { viewport: { width: 360, height: 700 }, colorScheme: "dark" },
  ));

test("advice leads to its control, and channels can be chosen", () =>
  onPage(async (page) => {
    await open(page, sample("too-fast.csv"));
    await page.locator("#result").getByRole("button", { name: "Supply" }).click();
    await page.keyboard.type("5\n");
    await page.getByText("as ht1621 at 5 V").waitFor();
    assert.match((await verdicts(page))[0], /^PASS/);
    await page.fill("[name=vdd]", "3.3");
    await page.getByText("FAIL as ht1621 at 3.3 V").waitFor();
    await open(page, sample("two-chips.vcd"));
    assert.match(await page.innerText("#result"), /^PASS for the 2 chips on the bus/);
    await page.getByText("Channels and more").click();
    await page.selectOption("[name=second-cs]", { index: 2 });
    await page.locator("#problem", { hasText: "choose the first chip's channel too" }).waitFor();
    assert.deepEqual(await verdicts(page), []);
    await page.selectOption("[name=second-cs]", "");
    await page.selectOption("[name=cs]", { index: 1 });
    await page.waitForFunction(() => document.querySelectorAll("h2.verdict").length === 1);
  }));

test("a dropped file is read, and its text stays text", () =>
  onPage(async (page) => {
    const markup = "<img src=x onerror=alert(1)>";
    const drop = (/** @type {string} */ text) =>
      page.evaluate(
        ([name, text]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([text], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        },
        [`${markup}.vcd`, text],
      );
    await drop(traffic(2).replace(" CS ", ` ${markup} `));
    await settled(page);
    assert.ok((await page.innerText("#result")).includes(`/CS = ${markup}`));
    await drop(`${traffic(2)}${markup}\n#0\n`);
    await page.locator("#result .error", { hasText: `${markup}.vcd:` }).waitFor();
    assert.match((await verdicts(page))[0], /^INCONCLUSIVE/);
    await drop("");
    await page.waitForSelector("#problem .error");
    await drop(markup);
    await page.locator("#problem .error", { hasText: `${markup}.vcd` }).waitFor();
    assert.deepEqual([await verdicts(page), await page.locator("img").count()], [[], 0]);
  }));

test("a file that is too big is refused, and a long one can be cancelled", () =>
  onPage(async (page) => {
    const huge = scratch("huge.vcd", "");
    truncateSync(huge, 501e6);
    await open(page, huge);
    assert.match(await page.innerText("#problem"), /too big for this page. The ht162x command/);
    const long = scratch("long.vcd", traffic(2000));
    await page.evaluate(() =>
      new MutationObserver((_, observer) => {
        if (document.querySelector("progress").value === 0) return;
        observer.disconnect();
        document.getElementById("cancel").click();
      }).observe(document.querySelector("progress"), { attributes: true }),
    );
    await page.setInputFiles("#capture", long);
    await page.getByText("Cancelled.").waitFor();
    assert.deepEqual(await verdicts(page), []);
    await open(page, sample("start-up.csv"));
    assert.match((await verdicts(page))[0], /^PASS/);
  }));

test("a panel file is read as the command reads it", () =>
  onPage(async (page) => {
    const panel = `format = 1\n[icons]\n"°C" = "0.1"\n`;
    const use = (/** @type {string} */ name, /** @type {string | Buffer} */ content) =>
      page.setInputFiles("#panel-file", scratch(name, content));
    await open(page, sample("start-up.csv"));
    await use("utf-16.toml", Buffer.from(`\ufeff${panel}`, "utf16le"));
    await page.locator(".state", { hasText: "°C" }).waitFor();
    await use("latin-1.toml", Buffer.from(panel, "latin1"));
    await page.locator("#problem", { hasText: "latin-1.toml: not UTF-8 text" }).waitFor();
    await use("long.toml", `${panel}${"#\n".repeat(140_000)}late = "0.2"\n`);
    await page.locator("#problem", { hasText: "long.toml: larger than the limit of 256 KiB" }).waitFor();
  }));

test("a reading that is typed at the cursor gives the panel that learn does", () =>
  onPage(async (page) => {
    await page.getByText("A kitchen scale").click();
    await settled(page);
    const last = command([
      "display",
      "scale.vcd.gz",
      "--panel",
      scratch("guessed.toml", command(["learn", "scale.vcd.gz"])),
    ]).match(/\[(.*)\][^[]*$/)[1];
    await page.fill("#shown", last);
    await page.press("#shown", "Enter");
    await page.waitForSelector(".state .glass");
    const words = (await page.innerText("#learned code")).split(" ").slice(1, -2);
    assert.deepEqual([words[2], words[3].split("=")[1]], ["--shows", last]);
    assert.equal(await saved(page, "Save the panel"), command(words));
    assert.equal(await page.inputValue("[name=panel]"), "learned.toml");
    assert.doesNotMatch(await page.innerText("#learned pre"), /--[a-z]/);
    await page.fill("#shown", "88888888888888");
    await page.press("#shown", "Enter");
    await page.waitForSelector("#learned .error");
    assert.equal(await page.inputValue("[name=panel]"), "");
  }));

test("nine clicks map the common module's digits, with no capture", () =>
  onPage(async (page) => {
    await page.click("#mapper summary");
    // Its first bits: the last digit's point, c, b and a, and then d, e, g and f. The next digit follows.
    for (const lit of ["6, dp_left", "6, c", "6, b", "6, a", "6, d", "6, e", "6, g", "6, f", "5, dp_left"]) {
      const before = await page.innerText("#task");
      await page.locator(`[aria-label="digit ${lit}"]`).press("Enter");
      await page.waitForSelector(`.seen[aria-label="digit ${lit}"]`, { state: "attached" });
      assert.notEqual(await page.innerText("#task"), before);
    }
    assert.match(
      await page.innerText("#task"),
      /^Bit 2\.1\. Write 0x2 to address 2 .* By the pattern it lights digit 5, c\.$/,
    );
    assert.match(await page.innerText("#mapped"), /^42 of 42 segments/);
    await page.locator("#map-bits button").nth(24).click();
    await page.fill("#icon", "low <b>");
    await page.press("#icon", "Enter");
    await page.locator("#map-bits button[title*='low <b>']").waitFor();
    scratch("mapped.toml", await saved(page, "Save the panel file"));
    const readings = command(["display", sample("start-up.csv"), "--panel", "mapped.toml"], SCRATCH);
    assert.deepEqual(readings.match(/\[.*\]/g), ["[      ]", "[123456]", "[   -42]", "[  789.0]"]);
    assert.match(await saved(page, "Save it as C"), /panel_set_text/);
  }));
