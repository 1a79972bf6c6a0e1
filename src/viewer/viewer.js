// The waveform viewer of the report and of the page. It only draws: every label comes with the scene.

import { element } from "./dom.js";
import { AXIS_HEIGHT, Painter, lanesOf } from "./draw.js";
import { listen, toolbar } from "./input.js";
import { placeOf } from "./scene.js";
import { stateView } from "./state.js";
import { Extremes } from "./traces.js";
import { rateText, spanText, stampText } from "./units.js";

/** In pixels. */
const NAMES_WIDTH = 66;
const SNAP_DISTANCE = 8;
/** In picoseconds. */
const SHORTEST_VIEW = 2000;
/** How many edges are shown on each side of an interval. */
const CONTEXT_EDGES = 3;

export class Viewer {
  /** Cursor B. @type {number | undefined} */
  other;
  /** @type {(import("./draw.js").Span & { note: string }) | undefined} */
  marked;
  /** Called when cursor A has moved. */
  onCursor = () => {};
  #isDue = false;
  /** Frames and faults, which change only with the size and the theme. */
  #overview = element("canvas");

  /** @param {HTMLElement} root @param {import("./scene.js").Scene} scene */
  constructor(root, scene) {
    const { start, end, remarks } = scene.head;
    this.root = root;
    this.scene = scene;
    this.lanes = lanesOf(scene);
    this.traces = scene.traces.map((volts) => new Extremes(volts));
    const margin = Math.max((end - start) / 100, SHORTEST_VIEW);
    this.whole = this.view = { from: start - margin, to: end + margin };
    /** Cursor A. */
    this.cursor = end;

    this.strip = element("canvas", { title: "The whole capture. Click or drag to go there" });
    this.canvas = element("canvas", { className: "lanes", tabIndex: 0, role: "img" });
    this.canvas.style.height = `${this.lanes.reduce((height, lane) => height + lane.height, AXIS_HEIGHT + 18)}px`;
    this.status = element("p", { className: "status", ariaLive: "polite" });
    this.readout = element("p", { className: "readout" });
    this.state = element("div", { className: "state" });
    const overview = element("div", { className: "overview" }, this.#overview, this.strip);
    const notes = remarks.map((remark) => element("p", { className: "quiet" }, remark));
    root.replaceChildren(
      element("h2", {}, "Waveform"),
      ...toolbar(this),
      overview,
      this.canvas,
      this.status,
      ...notes,
      this.readout,
      this.state,
    );
    listen(this);
    const repaint = () => {
      if (this.strip.clientWidth > 0) new Painter(this.#overview, this.whole, 0).overview(scene);
      this.#paint();
    };
    new ResizeObserver(repaint).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = repaint;
    this.setCursor(end);
  }

  /**
   * Makes a link of whatever in `within` has a time, and goes to the first that is a finding or a limit not met.
   * @param {Element} within
   */
  link(within) {
    const links = /** @type {HTMLElement[]} */ ([...within.querySelectorAll("[data-from]")]);
    /** @param {HTMLElement} link */
    const follow = ({ dataset: { from, to, note }, textContent }) =>
      this.goTo(Number(from), to === undefined ? undefined : Number(to), note ?? textContent ?? "");
    for (const link of links) {
      Object.assign(link, { role: "link", tabIndex: 0, title: "Show it in the waveform" });
      link.onclick = () => {
        follow(link);
        this.canvas.focus({ preventScroll: true });
        this.canvas.scrollIntoView({ block: "nearest" });
      };
      link.onkeydown = (event) => event.key !== "Enter" || link.click();
    }
    const first = links.find((link) => link.matches(".bad, .doubt, :is(tr, li):has(> .bad, > .doubt) *"));
    if (first) follow(first);
  }

  /** @param {number} x */
  timeAt(x) {
    return (
      this.view.from + ((this.view.to - this.view.from) * (x - NAMES_WIDTH)) / (this.canvas.clientWidth - NAMES_WIDTH)
    );
  }

  /** The time of an edge if one is near. @param {number} x */
  snapped(x) {
    const [time, reach] = [this.timeAt(x), this.timeAt(SNAP_DISTANCE) - this.timeAt(0)];
    const [before, after] = [this.scene.edgeFrom(time, -1), this.scene.edgeFrom(time, 1)];
    const edge = time - before < after - time ? before : after;
    return Math.abs(edge - time) <= reach ? edge : Math.round(time);
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    const span = Math.min(Math.max(to - from, SHORTEST_VIEW, Math.abs(from) / 1e12), this.whole.to - this.whole.from);
    const start = Math.min(Math.max((from + to - span) / 2, this.whole.from), this.whole.to - span);
    this.view = { from: start, to: start + span };
    this.#changed();
  }

  showAll() {
    this.show(this.whole.from, this.whole.to);
  }

  /** About the cursor if that is in view. @param {number} factor @param {number} [about] */
  zoom(factor, about) {
    const { from, to } = this.view;
    about ??= from <= this.cursor && this.cursor <= to ? this.cursor : (from + to) / 2;
    factor = Math.max(factor, SHORTEST_VIEW / (to - from));
    this.show(about - (about - from) * factor, about + (to - about) * factor);
  }

  /** @param {number} time */
  shift(time) {
    this.show(this.view.from + time, this.view.to + time);
  }

  /** @param {number} share Of the width. */
  pan(share) {
    this.shift(share * (this.view.to - this.view.from));
  }

  /** @param {number} time */
  centre(time) {
    this.shift(time - (this.view.from + this.view.to) / 2);
  }

  /** @param {number} time */
  setCursor(time) {
    this.cursor = Math.min(Math.max(time, this.scene.head.start), this.scene.head.end);
    if (this.cursor < this.view.from || this.cursor > this.view.to) this.centre(this.cursor);
    this.state.replaceChildren(...stateView(this.scene, this.cursor));
    this.measureFrom(this.other);
    this.onCursor();
  }

  /** @param {1 | -1} direction */
  stepCursor(direction) {
    this.setCursor(this.scene.edgeFrom(this.cursor, direction));
  }

  /** @param {number | undefined} time */
  measureFrom(time) {
    this.other = time;
    const { lines, sampleTimes, firstThinned } = this.scene;
    const sample = placeOf(sampleTimes, this.cursor);
    const [from, to] = sample < firstThinned ? [sample, sample + 1] : [sample & ~1, (sample & ~1) + 2];
    const volts = lines.flatMap(({ pin, trace }) => {
      if (trace === null || sample < 0) return [];
      const { low, high } = this.traces[trace].of(from, Math.min(to, sampleTimes.length));
      return [`${pin} ${[...new Set([low.toFixed(2), high.toFixed(2)])].join(" to ")} V`];
    });
    const parts = [element("b", {}, `A ${stampText(this.cursor)}`), ...volts.map((text) => element("span", {}, text))];
    if (time !== undefined) {
      const span = Math.abs(this.cursor - time);
      parts.push(
        element("span", {}, `B ${stampText(time)}`),
        element("b", {}, `Δ ${spanText(span)}${span > 0 ? ` (${rateText(span)})` : ""}`),
      );
    }
    this.readout.replaceChildren(...parts);
    this.#changed();
  }

  clear() {
    this.marked = undefined;
    this.measureFrom(undefined);
  }

  /**
   * Marks an interval. Without an end, it marks the frame at that moment.
   * @param {number} from
   * @param {number | undefined} until
   * @param {string} note
   */
  goTo(from, until, note) {
    const to = until ?? from;
    const { scene } = this;
    const { frames } = scene.rows;
    const frame = until === undefined ? frames.at(from) : -1;
    let [start, end] = frame < 0 ? [from, to] : [frames.starts[frame], frames.ends[frame]];
    this.marked = { from: start, to: end, note };
    const length = end - start;
    if (frame < 0) {
      const reach = length > 0 ? 6 * length : Infinity;
      for (let count = 0; count < CONTEXT_EDGES; count++)
        [start, end] = [scene.edgeFrom(start, -1), scene.edgeFrom(end, 1)];
      // An idle stretch on one side would squeeze the rest.
      const side = Math.min(
        reach,
        Math.max(Math.min(from - start, end - to), length) || Math.max(from - start, end - to),
      );
      [start, end] = [from - side, to + side];
    }
    this.show(start - (end - start) / 12, end + (end - start) / 12);
    this.other = undefined;
    this.setCursor(from);
    this.status.textContent = "";
  }

  /**
   * Goes to the next span after the cursor in those rows, or to the one before.
   * @param {("frames" | "findings" | "limits")[]} names
   * @param {1 | -1} direction
   */
  next(names, direction) {
    const found = names.flatMap((name) => {
      const row = this.scene.rows[name];
      const isPast = direction > 0 && this.cursor >= this.scene.head.end;
      const place = isPast
        ? 0
        : direction > 0
          ? placeOf(row.starts, this.cursor) + 1
          : placeOf(row.starts, this.cursor - 0.5);
      return row.starts[place] === undefined ? [] : [{ row, place }];
    });
    const nearest = found.sort((a, b) => direction * (a.row.starts[a.place] - b.row.starts[b.place]))[0];
    if (nearest) this.#goToLabel(nearest.row, nearest.place);
    else this.status.textContent = `There is none ${direction > 0 ? "after" : "before"} cursor A.`;
  }

  /** @param {import("./scene.js").Row} row @param {number} place */
  #goToLabel(row, place) {
    const [from, to, { texts }] = [row.starts[place], row.ends[place], row.label(place)];
    this.goTo(
      from,
      to > from ? to : undefined,
      to > from ? `${texts.at(-1)}: ${spanText(to - from)}` : (texts.at(-1) ?? ""),
    );
    if (row !== this.scene.rows.limits && to > from) this.show(from - (to - from) / 12, to + (to - from) / 12);
    this.status.textContent = texts[0];
  }

  /**
   * The lane at a point, and the place of the label there, which may be a few pixels off.
   * @param {number} x
   * @param {number} y
   */
  #labelAt(x, y) {
    const lane = this.lanes.find(({ top, height }) => top <= y && y < top + height);
    const place = lane?.row ? placeOf(lane.row.starts, this.timeAt(x + 2)) : -1;
    // A fault's text runs on to its right.
    const isThere = lane?.row && lane.row.ends[place] >= this.timeAt(x - (lane.isFaults ? 90 : 2));
    return { lane, place: isThere ? place : -1 };
  }

  /** Spells out what is at a point. @param {number} x @param {number} y */
  describe(x, y) {
    const { lane, place } = this.#labelAt(x, y);
    const text =
      lane?.row && place >= 0
        ? lane.row.label(place).texts[0]
        : lane?.line && `${lane.line.pin} = ${lane.line.channel}`;
    this.status.textContent = text ?? "";
  }

  /** @param {number} x @param {number} y */
  zoomToLabel(x, y) {
    const { lane, place } = this.#labelAt(x, y);
    if (lane?.row && place >= 0) this.#goToLabel(lane.row, place);
    else this.zoom(0.25, this.timeAt(x));
  }

  #changed() {
    if (!this.#isDue) requestAnimationFrame(() => this.#paint());
    this.#isDue = true;
  }

  #paint() {
    const { scene, view, canvas } = this;
    this.#isDue = false;
    if (canvas.clientWidth <= NAMES_WIDTH) return;
    const painter = new Painter(canvas, view, NAMES_WIDTH);
    painter.axis();
    for (const [from, to] of scene.leftOut.filter(([from, to]) => from < view.to && view.from < to)) {
      const [left, right] = [painter.x(from), painter.x(to)];
      painter.hatch(left, right, AXIS_HEIGHT, painter.bottom);
      painter.text(["left out"], left, right, painter.bottom - 9);
    }
    for (const lane of this.lanes) {
      if (lane.line) painter.levels(lane.line, lane, scene.head.end);
      if (lane.line && lane.line.trace !== null) painter.trace(scene, this.traces[lane.line.trace], lane);
      if (lane.row && lane.isFaults) painter.faults(lane.row, lane);
      else if (lane.row) painter.labels(lane.row, lane);
    }
    if (this.marked) painter.mark(this.marked);
    if (this.other !== undefined) painter.cursor(this.other, "B", [4, 3]);
    painter.cursor(this.cursor, "A", []);
    painter.names(this.lanes, this.traces);
    canvas.ariaLabel = `Waveform from ${stampText(view.from)} to ${stampText(view.to)}`;

    const strip = new Painter(this.strip, this.whole, 0);
    const [left, width] = [strip.x(view.from), Math.max(strip.x(view.to) - strip.x(view.from), 3)];
    strip.use("ink", 0.08).fillRect(left, 0, width, strip.bottom);
    strip.use("ink").strokeRect(left + 0.5, 0.5, width - 1, strip.bottom - 1);
  }
}
