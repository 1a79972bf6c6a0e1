// The lowest and highest voltage of any stretch of a trace, in a time that hardly depends on its length.

const GROUP = 16;

export class Extremes {
  /** @param {Float32Array} volts */
  constructor(volts) {
    /** Each level has the extremes of a group of the one below. */
    this.levels = [{ lows: volts, highs: volts }];
    for (let below = this.levels[0]; below.lows.length > GROUP; this.levels.push(below)) {
      const size = Math.ceil(below.lows.length / GROUP);
      const [lows, highs] = [new Float32Array(size).fill(Infinity), new Float32Array(size).fill(-Infinity)];
      for (let place = 0; place < below.lows.length; place++) {
        const group = Math.floor(place / GROUP);
        lows[group] = Math.min(lows[group], below.lows[place]);
        highs[group] = Math.max(highs[group], below.highs[place]);
      }
      below = { lows, highs };
    }
    this.whole = this.of(0, volts.length);
  }

  /** Of the samples from `from` up to `to`, which is not one of them. @param {number} from @param {number} to */
  of(from, to) {
    let [low, high] = [Infinity, -Infinity];
    for (const [depth, { lows, highs }] of this.levels.entries()) {
      const isTop = depth === this.levels.length - 1;
      while (from < to && (isTop || from % GROUP || to % GROUP)) {
        const place = isTop || from % GROUP ? from++ : --to;
        low = Math.min(low, lows[place]);
        high = Math.max(high, highs[place]);
      }
      if (from >= to) break;
      [from, to] = [from / GROUP, to / GROUP];
    }
    return { low, high };
  }
}
