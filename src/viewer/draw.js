// Paints a scene. Whatever is narrower than a pixel is skipped by a search, so the time depends on the width alone.

import { LEVEL, placeOf } from "./scene.js";
import { spanText, ticks } from "./units.js";

/**
 * @typedef {import("./scene.js").Scene} Scene
 * @typedef {import("./scene.js").Row} Row
 * @typedef {{ from: number, to: number }} Span
 * @typedef {{ name: string, top: number, height: number, line?: Scene["lines"][number], row?: Row, isFaults?: boolean }} Lane
 */

/** It has the times, and under them the words of a mark. */
export const AXIS_HEIGHT = 38;
const FONT = '11px ui-monospace, Consolas, "DejaVu Sans Mono", monospace';
/** In pixels. A narrower label is only a bar. */
const NARROWEST_BOX = 4;
const LONGEST_FAULT_TEXT = 900;

/** Each kind of label has a colour, and a fault has a sign too. @type {Record<string, [string, string?]>} */
const LOOKS = {
  error: ["bad", "✕"],
  fail: ["bad", "✕"],
  bad: ["bad", "✕"],
  warning: ["doubt", "!"],
  doubt: ["doubt", "!"],
  inconclusive: ["doubt", "?"],
  note: ["quiet", "i"],
  command: ["command"],
  code: ["command"],
  read: ["read"],
  reading: ["good"],
  tentative: ["quiet"],
  raw: ["quiet"],
  bit: ["quiet"],
};

/** The lines, and then the rows of labels that have any. @param {Scene} scene */
export function lanesOf(scene) {
  const lines = scene.lines.map((line) => ({ name: line.pin, height: line.trace === null ? 32 : 84, line }));
  const rows = Object.entries(scene.rows).filter(([, row]) => row.starts.length > 0);
  const labels = rows.map(([name, row]) => ({
    name,
    height: 24,
    row,
    isFaults: name === "findings" || name === "limits",
  }));
  let bottom = AXIS_HEIGHT + 2;
  return [...lines, ...labels].map(
    (lane) => /** @type {Lane} */ ({ ...lane, top: (bottom += lane.height) - lane.height }),
  );
}

/** One painting of a canvas, on which `view` spans from `left` to the right edge. */
export class Painter {
  /** @param {HTMLCanvasElement} canvas @param {Span} view @param {number} left */
  constructor(canvas, view, left) {
    this.view = view;
    this.left = left;
    this.right = canvas.clientWidth;
    this.bottom = canvas.clientHeight;
    const [width, height] = [this.right, this.bottom].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, this.right, this.bottom);
    Object.assign(this.pen, { font: FONT, textBaseline: "middle" });
    this.letterWidth = this.pen.measureText("0").width;
    this.perPixel = (view.to - view.from) / (this.right - left);
    const style = getComputedStyle(canvas);
    const names = ["page", "card", "ink", "quiet", "rule", "trace", "good", "doubt", "bad", "command", "read"];
    this.colours = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  }

  /** Held to just beyond the edges. @param {number} time */
  x(time) {
    return Math.min(Math.max(this.left + (time - this.view.from) / this.perPixel, this.left - 2), this.right + 2);
  }

  /** @param {number} x */
  time(x) {
    return this.view.from + (x - this.left) * this.perPixel;
  }

  /** @param {string} colour */
  use(colour, opacity = 1) {
    this.pen.fillStyle = this.pen.strokeStyle = this.colours[colour];
    this.pen.globalAlpha = opacity;
    return this.pen;
  }

  /**
   * The first of `texts` that fits between two places.
   * @param {string[]} texts
   * @param {number} from
   * @param {number} to
   * @param {number} y
   */
  text(texts, from, to, y, { colour = "ink", isCentred = true } = {}) {
    const text = texts.find((text) => text.length * this.letterWidth + 2 <= to - from);
    if (text === undefined) return;
    this.use(colour).fillText(text, isCentred ? (from + to - text.length * this.letterWidth) / 2 : from, y);
  }

  /** @param {number} from @param {number} to @param {number} top @param {number} height */
  hatch(from, to, top, height) {
    const pen = this.use("quiet", 0.35);
    pen.save();
    pen.beginPath();
    pen.rect(from, top, Math.max(to - from, 1), height);
    pen.clip();
    pen.beginPath();
    for (let x = Math.floor((from - height) / 12) * 12; x < to; x += 12) {
      pen.moveTo(x, top + height);
      pen.lineTo(x + height, top);
    }
    pen.stroke();
    pen.restore();
  }

  axis() {
    const marks = ticks(this.view.from, this.view.to, Math.min(120, this.right / 5) * this.perPixel);
    let free = 0;
    for (const { time, text } of marks) {
      const x = Math.round(this.x(time));
      this.use("rule", 0.7).fillRect(x, 4, 1, this.bottom);
      if (x < free) continue;
      free = x + (text.length + 1) * this.letterWidth;
      this.text([text], x + 4, this.right, 11, { colour: "quiet", isCentred: false });
    }
  }

  /** @param {Scene["lines"][number]} line @param {Lane} lane @param {number} end Of the capture. */
  levels({ times, levels, trace }, lane, end) {
    const [top, height, opacity] =
      trace === null ? [lane.top + 6, lane.height - 12, 1] : [lane.top + 10, lane.height - 20, 0.25];
    for (let place = Math.max(placeOf(times, this.view.from), 0); times[place] <= this.view.to; place++) {
      const from = Math.floor(this.x(times[place]));
      // Of the pixels in a row that each have an edge, the last; and the last edge in that.
      let [column, edges] = [from, 1];
      for (let last; (last = placeOf(times, this.time(column + 1), place)) > place || column === from; column++) {
        edges += Math.max(last - place, 0);
        place = Math.max(place, last);
        if (column > this.right) break;
      }
      const [level, to] = [levels[place], Math.floor(this.x(times[place + 1] ?? end))];
      const isBusy = edges > 2;
      const isEdge = edges > 1 || (level < LEVEL.gap && levels[place - 1] < LEVEL.gap);
      if (isEdge && from >= this.left)
        this.use("trace", isBusy ? 0.6 * opacity : opacity).fillRect(from, top, column - from + 0.5, height);
      if (level <= LEVEL.high) {
        this.use("trace", opacity).fillRect(
          column - 1,
          level === LEVEL.high ? top : top + height - 1.5,
          to - column + 2,
          1.5,
        );
      } else if (level !== LEVEL.leftOut) {
        this.hatch(column, to, top, height);
        this.text(level === LEVEL.gap ? ["not recorded"] : ["unknown", "?"], column, to, top + height / 2);
      }
    }
  }

  /** @param {import("./scene.js").Scene} scene @param {import("./traces.js").Extremes} trace @param {Lane} lane */
  trace({ sampleTimes: times, firstThinned }, trace, lane) {
    const { low, high } = trace.whole;
    /** @param {number} volts */
    const y = (volts) => lane.top + 10 + ((lane.height - 20) * (high - volts)) / Math.max(high - low, 0.1);
    const pen = this.use("trace");
    pen.beginPath();
    /** The first sample in a later pixel. @param {number} x @param {number} place */
    const nextOf = (x, place) => Math.max(placeOf(times, this.time(Math.floor(x) + 1), place) + 1, place + 1);
    let place = Math.max(placeOf(times, this.view.from), 0);
    while (place < Math.min(times.length, firstThinned)) {
      const x = this.left + (times[place] - this.view.from) / this.perPixel;
      const next = nextOf(x, place);
      const within = trace.of(place, next);
      pen.lineTo(x, y(trace.levels[0].lows[place]));
      if (next > place + 1) {
        // A rectangle is drawn far faster than a line that goes up and down.
        pen.fillRect(Math.floor(x), y(within.high), 1, y(within.low) - y(within.high) + 1);
        pen.moveTo(x, y(trace.levels[0].lows[next - 1]));
      }
      if (x > this.right) break;
      place = next;
    }
    pen.stroke();
    // A line through a group's extremes would show slopes that were not there, so each group is a band.
    this.use("trace", 0.35);
    for (place = Math.max(place & ~1, firstThinned); times[place] <= this.view.to;) {
      const x = this.x(times[place]);
      const next = Math.min((nextOf(x, place) + 1) & ~1, times.length);
      const [within, width] = [trace.of(place, next), this.x(times[next] ?? times[next - 1]) - x];
      pen.fillRect(x, y(within.high), Math.max(width, 1), y(within.low) - y(within.high) + 1);
      place = next;
    }
  }

  /**
   * Calls `draw` for what is in view of a row: with a span, or with a run of them that are too narrow to tell apart.
   * @param {Row} row @param {number} narrow In pixels.
   * @param {(from: number, to: number, first: number, last: number) => void} draw
   */
  runs({ starts, ends }, narrow, draw) {
    const before = placeOf(starts, this.view.from);
    // Faults may overlap, so one that began a few places earlier may still go on.
    let first = Math.max(before - 8, 0);
    while (first <= before && ends[first] < this.view.from) first++;
    for (let last = first; starts[first] <= this.view.to; first = ++last) {
      /** @param {number} place */
      const isNarrow = (place) => ends[place] - starts[place] < narrow * this.perPixel;
      while (isNarrow(last) && starts[last] <= this.view.to) {
        let next = placeOf(starts, ends[last] + 2 * this.perPixel, last);
        if (next > last && !isNarrow(next)) next--;
        if (next <= last) break;
        last = next;
      }
      const end = Math.max(ends[first], ends[last]);
      if (end >= this.view.from) draw(this.x(starts[first]), this.x(end), first, last);
    }
  }

  /** @param {Row} row @param {Lane} lane */
  labels(row, lane) {
    const [top, height] = [lane.top + 3, lane.height - 6];
    this.runs(row, NARROWEST_BOX, (from, to, first, last) => {
      if (first < last || to - from < NARROWEST_BOX)
        return this.use("quiet", 0.35).fillRect(from, top, Math.max(to - from, 1), height);
      const { kind, texts } = row.label(first);
      const colour = LOOKS[kind]?.[0] ?? "trace";
      this.use(colour, 0.18).fillRect(from + 0.5, top, to - from - 1, height);
      this.use(colour).fillRect(from + 0.5, top + height - 1.5, to - from - 1, 1.5);
      this.text(texts, Math.max(from, this.left), Math.min(to, this.right), top + height / 2);
    });
  }

  /** A fault may be nanoseconds long, so its text runs on to the next. @param {Row} row @param {Lane} lane */
  faults(row, lane) {
    /** @type {{ from: number, labels: import("./scene.js").Label[] }[]} */
    const groups = [];
    const middle = lane.top + lane.height / 2;
    this.runs(row, NARROWEST_BOX, (from, to, first, last) => {
      const group = groups.at(-1);
      const isNear = group !== undefined && from - group.from < 90;
      const labels = Array.from({ length: Math.min(last - first + 1, 6) }, (_, place) => row.label(first + place));
      const colour = LOOKS[labels[0].kind][0];
      this.use(colour, 0.18).fillRect(from, lane.top + 3, Math.max(to - from, 2), lane.height - 6);
      this.use(colour).fillRect(from, lane.top + lane.height - 5, Math.max(to - from, 2), 3);
      if (!isNear) groups.push({ from: Math.max(from, this.left), labels });
      else if (group.labels.length < 12) group.labels.push(...labels);
    });
    groups.forEach(({ from, labels }, place) => {
      const worst = labels.find(({ kind }) => LOOKS[kind][0] === "bad") ?? labels[0];
      const [colour, sign] = LOOKS[worst.kind];
      const rules = [...new Set(labels.map(({ texts }) => texts.at(-1)))].join(", ");
      const texts = [...(labels.length === 1 ? worst.texts : [rules, `${worst.texts.at(-1)} …`]), ""];
      const to = Math.min(groups[place + 1]?.from ?? this.right, from + LONGEST_FAULT_TEXT);
      this.text(
        texts.map((text) => `${sign} ${text}`),
        from + 2,
        to - 4,
        middle - 1,
        { colour, isCentred: false },
      );
    });
  }

  /** Where frames and faults are, over the whole width. @param {Scene} scene */
  overview(scene) {
    this.runs(scene.rows.frames, Infinity, (from, to) =>
      this.use("trace", 0.7).fillRect(from, 15, Math.max(to - from, 1), 11),
    );
    /** @type {[number, number, string][]} */
    const faults = [];
    for (const row of [scene.rows.findings, scene.rows.limits]) {
      this.runs(row, Infinity, (from, to, first, last) =>
        faults.push([from, to, row.label(first).kind], [to, to, row.label(last).kind]),
      );
    }
    for (const [start, end, tone] of scene.head.activity) {
      if (!scene.leftOut.some(([from, to]) => from < end && start < to)) continue;
      this.use("trace", 0.3).fillRect(this.x(start), 15, this.x(end) - this.x(start), 11);
      if (tone in LOOKS) faults.push([this.x(start), this.x(end), tone]);
    }
    for (const [from, to] of scene.leftOut) this.hatch(this.x(from), this.x(to), 13, this.bottom - 13);
    // A sign in every few pixels that have a fault, and the worst of them wins.
    /** @type {string[]} */
    const signs = [];
    for (const [from, to, kind] of faults.filter(([, , kind]) => kind !== "note")) {
      for (let slot = Math.floor(from / 9); slot <= to / 9; slot++)
        if (LOOKS[signs[slot]]?.[0] !== "bad") signs[slot] = kind;
    }
    signs.forEach((kind, slot) =>
      this.use(LOOKS[kind][0]).fillText(LOOKS[kind][1] ?? "", Math.min(slot * 9 + 1, this.right - 8), 8),
    );
  }

  /** @param {Span & { note: string }} marked */
  mark({ from, to, note }) {
    const [left, right] = [this.x(from), this.x(to)];
    if (right < this.left || left > this.right) return;
    this.use("ink", 0.07).fillRect(left, AXIS_HEIGHT, Math.max(right - left, 1), this.bottom);
    this.use("ink").fillRect(left, AXIS_HEIGHT - 1, Math.max(right - left, 1), 2);
    const text = note || spanText(to - from);
    const width = (text.length + 2) * this.letterWidth;
    const start = Math.max(Math.min((left + right - width) / 2, this.right - width), this.left);
    this.use("ink").fillRect(start, AXIS_HEIGHT - 18, width, 17);
    this.text([text], start, start + width, AXIS_HEIGHT - 9, { colour: "page" });
  }

  /** @param {number} time @param {string} name @param {number[]} dashes */
  cursor(time, name, dashes) {
    const [x, pen] = [Math.floor(this.x(time)) + 0.5, this.use("ink")];
    if (x < this.left || x > this.right) return;
    pen.setLineDash(dashes);
    pen.beginPath();
    pen.moveTo(x, AXIS_HEIGHT);
    pen.lineTo(x, this.bottom);
    pen.stroke();
    pen.setLineDash([]);
    const flag = Math.min(x - 7, this.right - 14);
    pen.fillRect(flag, this.bottom - 14, 14, 14);
    this.text([name], flag, flag + 14, this.bottom - 6, { colour: "page" });
  }

  /** @param {Lane[]} lanes @param {import("./traces.js").Extremes[]} traces */
  names(lanes, traces) {
    this.use("card").fillRect(0, 0, this.left, this.bottom);
    for (const { name, top, height, line } of lanes) {
      const plain = { colour: "quiet", isCentred: false };
      this.text([name], 4, this.left, top + height / 2, { ...plain, colour: line ? "ink" : "quiet" });
      const range = traces[line?.trace ?? -1]?.whole;
      if (!range) continue;
      this.text([`${Math.round(range.high * 10) / 10} V`], 18, this.left, top + 10, plain);
      this.text([`${Math.round(range.low * 10) / 10} V`], 18, this.left, top + height - 10, plain);
    }
  }
}
