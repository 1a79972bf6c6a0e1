// Times as the reports write them. They are given in picoseconds.

/** @param {number} value @param {string[]} units Each a thousand times the one before. */
function inUnits(value, units) {
  const place = Math.min(Math.max(Math.floor(Math.log10(Math.abs(value)) / 3), 0), units.length - 1);
  return `${Number((value / 1000 ** place).toFixed(3))} ${units[place]}`;
}

/** @param {number} span */
export const spanText = (span) => inUnits(span / 1e3, ["ns", "µs", "ms", "s"]);

/** @param {number} period */
export const rateText = (period) => inUnits(1e12 / period, ["Hz", "kHz", "MHz", "GHz"]);

/** @param {number} time */
export const stampText = (time) => `${(time / 1e9).toFixed(6)} ms`;

/**
 * Round times that are at least `apart`, each with its label.
 * @param {number} from
 * @param {number} to
 * @param {number} apart
 */
export function ticks(from, to, apart) {
  const power = 10 ** Math.floor(Math.log10(apart));
  const step = [1, 2, 5, 10].map((times) => times * power).find((step) => step >= apart) ?? apart;
  const [perUnit, unit] = step >= 1e11 ? [1e12, "s"] : [1e9, "ms"];
  const decimals = Math.max(0, Math.ceil(Math.log10(perUnit / step) - 1e-9));
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, place) => {
    const time = (first + place) * step;
    return { time, text: `${(time / perUnit).toFixed(decimals)} ${unit}` };
  });
}
