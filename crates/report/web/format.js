// Numbers as text.

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** `value` to so many significant digits, but never less than its whole part. @param {number} value */
export function digits(value, count = 4) {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-5)) return Number(value.toPrecision(count)).toExponential();
  if (size < 10 ** count) return String(Number(value.toPrecision(count)));
  return size < 1e4 ? value.toFixed(0) : Math.round(value).toLocaleString("en-US");
}

/** @param {number} value @param {string} unit */
export function amount(value, unit, count = 4) {
  return `${digits(value, count)} ${unit}`.trim();
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${digits(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole >= 3600) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  if (whole >= 60) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  if (seconds >= 1 || seconds === 0) return amount(seconds, "s");
  return seconds >= 1e-3 ? amount(seconds * 1e3, "ms") : amount(seconds * 1e6, "µs");
}

/** @param {number} mm */
export function distance(mm) {
  return mm >= 1e6 ? amount(mm / 1e6, "km") : mm >= 1e4 ? amount(mm / 1e3, "m") : amount(mm, "mm");
}

/** @param {number} x @param {number} y */
export function coordinates(x, y) {
  return `${[x, y].map((mm) => (Math.round(mm * 1e3) / 1e3).toFixed(3)).join(", ")} mm`;
}

/** Rising whole numbers as `1, 4-7`, which `--layers` reads one by one. @param {number[]} numbers */
export function ranges(numbers) {
  const runs = [];
  for (let first = 0, last = 0; last < numbers.length; last++) {
    if (numbers[last + 1] === numbers[last] + 1) continue;
    runs.push(first === last ? `${numbers[first]}` : `${numbers[first]}-${numbers[last]}`);
    first = last + 1;
  }
  return runs.join(", ");
}

/** The greatest of 1, 2 or 5 times a power of ten that is no more than `most`. @param {number} most */
export function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
}
