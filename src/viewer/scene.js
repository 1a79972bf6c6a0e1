// Reads a scene, as src/output/scene/ packs it. Times are in picoseconds.

/**
 * @typedef {{ path: string, bit: number | null, always: boolean }} Stroke
 * @typedef {{ name: string, width: number, strokes: Stroke[] }} Field
 * @typedef {{ rows: [string, string | null][], commons: number | null, dark: boolean }} Settings
 * @typedef {object} Head
 * @property {number} start
 * @property {number} end
 * @property {{ pin: string, channel: string, bit: number, trace: number | null }[]} lines
 * @property {string[]} labels
 * @property {Settings[]} settings
 * @property {{ segments: number, commons: number }} geometry
 * @property {Field[]} fields
 * @property {[string, number[]][]} indicators
 * @property {[number, number, string][]} activity
 * @property {number | null} thinnedFrom
 * @property {string[]} remarks
 * @typedef {{ kind: string, texts: string[] }} Label Its texts go from the longest to the shortest.
 */

export const LEVEL = { low: 0, high: 1, unknown: 2, gap: 3, leftOut: 4 };
/** The bits of a cell's value, above its nibble. */
export const CELL = { unknown: 16, stale: 32 };
const STEP = { dataBit: 3, dataUnknown: 16, gap: 32 };
const SETTINGS_PLACE = 256;

/** The last place in `times` that is not after `time`, or -1. @param {Float64Array} times @param {number} time */
export function placeOf(times, time, from = 0) {
  let step = 1;
  while (from + step < times.length && times[from + step] <= time) step *= 4;
  let [low, high] = [from - 1, Math.min(from + step, times.length)];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return low;
}

class Packed {
  /** @param {Uint8Array} bytes */
  constructor(bytes, at = 0) {
    this.bytes = bytes;
    this.at = at;
  }

  number() {
    let number = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = this.bytes[this.at++];
      number += (byte & 127) * weight;
      if (!(byte > 127)) return number;
    }
  }

  signed() {
    const isNegative = this.bytes[this.at] & 1;
    const half = Math.ceil(this.number() / 2);
    return isNegative ? -half : half;
  }

  text() {
    const length = this.number();
    return new TextDecoder().decode(this.bytes.subarray(this.at, (this.at += length)));
  }

  skipText() {
    const length = this.number();
    this.at += length;
  }

  /** Calls `read` with the time of each record, for it to read the rest. @param {(time: number) => void} read */
  column(read) {
    for (let count = this.number(), time = 0; count > 0; count--) read((time += this.signed()));
  }
}

/** Times, each with two numbers. */
class Series {
  count = 0;
  times = new Float64Array(64);
  first = new Float64Array(64);
  second = new Int32Array(64);

  /** @param {number} time @param {number} first @param {number} second */
  push(time, first, second) {
    if (this.count === this.times.length) this.resize(2 * this.count);
    this.times[this.count] = time;
    this.first[this.count] = first;
    this.second[this.count++] = second;
  }

  /** @param {number} size */
  resize(size) {
    const { times, first, second } = this;
    [this.times, this.first, this.second] = [new Float64Array(size), new Float64Array(size), new Int32Array(size)];
    this.times.set(times.subarray(0, size));
    this.first.set(first.subarray(0, size));
    this.second.set(second.subarray(0, size));
    return this;
  }
}

/** Labelled spans, in order of their start. */
export class Row {
  /** @param {Series} series @param {(number: number) => Label} labelNumbered */
  constructor(series, labelNumbered) {
    let { times, first, second } = series.resize(series.count);
    if (times.some((time, place) => time < times[place - 1])) {
      const order = Array.from(times.keys()).sort((a, b) => series.times[a] - series.times[b]);
      times = Float64Array.from(order, (place) => series.times[place]);
      first = Float64Array.from(order, (place) => series.first[place]);
      second = Int32Array.from(order, (place) => series.second[place]);
    }
    this.starts = times;
    this.ends = first;
    /** @param {number} place */
    this.label = (place) => labelNumbered(second[place]);
  }

  /** The place of the span at `time`, or -1. @param {number} time */
  at(time) {
    const place = placeOf(this.starts, time);
    return this.ends[place] >= time ? place : -1;
  }
}

/** @param {string} lines @returns {Label} */
function labelOf(lines) {
  const [kind, ...texts] = lines.split("\n");
  return { kind, texts };
}

export class Scene {
  /** @param {ArrayBuffer} buffer */
  constructor(buffer) {
    const packed = new Packed(new Uint8Array(buffer));
    /** @type {Head} */
    this.head = JSON.parse(packed.text());
    const { head } = this;
    const lines = head.lines.map((line) => ({ ...line, edges: new Series(), level: -1 }));
    const rows = Array.from({ length: 7 }, () => new Series());
    /** Of the RAM and the settings: a time, a place and a value. */
    this.changes = new Series();
    /** Each block's start and end, and the first of its changes, which list the whole state. */
    this.blocks = new Series();
    /** @type {[number, number][]} */
    this.leftOut = [];

    /** @param {number} time @param {number} levels Negative where the scene has none. */
    const step = (time, levels) => {
      for (const line of lines) {
        const isUnknown = levels & STEP.dataUnknown && line.bit === STEP.dataBit;
        const recorded = levels & STEP.gap ? LEVEL.gap : isUnknown ? LEVEL.unknown : (levels >> line.bit) & 1;
        const level = levels < 0 ? LEVEL.leftOut : recorded;
        if (level !== line.level) line.edges.push(time, 0, (line.level = level));
      }
    };
    /** @param {number} from @param {number} to */
    const leaveOut = (from, to) => {
      if (from >= to) return;
      this.leftOut.push([from, to]);
      step(from, -1);
    };
    let covered = head.start;
    for (let count = packed.number(); count > 0; count--) {
      const [start, end] = [packed.signed(), packed.signed()];
      leaveOut(covered, start);
      covered = end;
      this.blocks.push(start, end, this.changes.count);
      packed.column((time) => step(time, packed.number()));
      packed.column((time) => this.changes.push(time, packed.number(), packed.number()));
      for (const row of rows) {
        packed.column((time) => {
          const [length, number] = [packed.number(), packed.number()];
          // A label of its own is read when it is drawn, from where it lies.
          row.push(time, time + length, number > 0 ? number - 1 : -packed.at);
          if (number === 0) packed.skipText();
        });
      }
    }
    leaveOut(covered, head.end);
    for (const series of [this.changes, this.blocks]) series.resize(series.count);

    const table = head.labels.map(labelOf);
    /** @param {number} number */
    const labelNumbered = (number) => table[number] ?? labelOf(new Packed(packed.bytes, -number).text());
    const [bits, fields, commands, frames, findings, limits, display] = rows.map((row) => new Row(row, labelNumbered));
    this.rows = { bits, fields, commands, frames, findings, limits, display };
    for (const { starts, ends } of [bits, fields, commands]) {
      for (let place = 1; place < starts.length; place++) ends[place - 1] = Math.min(ends[place - 1], starts[place]);
    }
    display.starts.forEach((start, place) => {
      const unseen = this.leftOut.find(([from]) => from >= start)?.[0] ?? head.end;
      display.ends[place] = Math.min(display.starts[place + 1] ?? head.end, unseen);
    });
    this.lines = lines.map(({ pin, channel, trace, edges }) => {
      const [times, levels] = [
        edges.times.slice(0, edges.count),
        Uint8Array.from(edges.second.subarray(0, edges.count)),
      ];
      return { pin, channel, trace, times, levels };
    });

    const samples = new Series();
    packed.column((time) => samples.push(time, 0, 0));
    this.sampleTimes = samples.times.slice(0, samples.count);
    /** From this even place on, each two samples are the lowest and the highest of a group. */
    this.firstThinned = head.thinnedFrom === null ? Infinity : placeOf(this.sampleTimes, head.thinnedFrom - 0.5) + 1;
    this.traces = lines
      .filter((line) => line.trace !== null)
      .map(() => {
        let millivolts = 0;
        return new Float32Array(samples.count).map(() => (millivolts += packed.signed()) / 1000);
      });
  }

  /** Each cell's value and the settings at `time`, or nothing where the scene lacks them. @param {number} time */
  stateAt(time) {
    const { blocks, changes, head } = this;
    const block = Math.max(placeOf(blocks.times, time), 0);
    if (blocks.count === 0 || this.leftOut.some(([from, to]) => from < time && time < to)) return undefined;
    /** @type {{ cells: number[], settings: Settings | undefined }} */
    const state = { cells: [], settings: undefined };
    const until = Math.max(time, blocks.times[block]);
    for (let place = blocks.second[block]; place < (blocks.second[block + 1] ?? changes.count); place++) {
      const [where, value] = [changes.first[place], changes.second[place]];
      if (changes.times[place] > until) continue;
      if (where === SETTINGS_PLACE) state.settings = head.settings[value - 1];
      else state.cells[where] = value;
    }
    return state;
  }

  /** When a bit of the RAM is first seen set, if it ever is. @param {number} bit */
  firstSet(bit) {
    const { times, first, second } = this.changes;
    return times.find((_, place) => first[place] === bit >> 2 && ((second[place] >> (bit & 3)) & 1) === 1);
  }

  /**
   * The nearest edge of any line that lies after `time`, or before it.
   * @param {number} time
   * @param {1 | -1} direction
   */
  edgeFrom(time, direction) {
    const found = this.lines.map(
      ({ times }) => times[direction > 0 ? placeOf(times, time) + 1 : placeOf(times, time - 0.5)],
    );
    const edges = found.filter((edge) => edge !== undefined);
    return direction > 0 ? Math.min(...edges, this.head.end) : Math.max(...edges, this.head.start);
  }
}
