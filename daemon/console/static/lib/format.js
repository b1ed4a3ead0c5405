// Figures and times as people read them.

import { h } from "./dom.js";

/** What is shown in place of a missing value. */
export const NONE = "–";

/** What a file's values may be, besides absorbance. */
export const RATIOS = {
  reflectance: "Reflectance, 0 to 1",
  reflectance_percent: "Reflectance, %",
  transmittance: "Transmittance, 0 to 1",
  transmittance_percent: "Transmittance, %",
};

/** A number to `digits` significant figures. A whole number is shown in full. */
export function figure(value, digits = 4) {
  if (typeof value !== "number") return value ?? NONE;
  if (Number.isInteger(value)) return String(value);
  const size = Math.abs(value);
  if (size < 1e-4) return value.toExponential(digits - 2);
  return size >= 10 ** digits ? value.toFixed(0) : value.toPrecision(digits);
}

/** A whole number with thousands separators. */
export const whole = (number) => number.toLocaleString("en");
/** A number with its noun, such as "3 scans". */
export const count = (number, one, many = `${one}s`) => `${whole(number)} ${number === 1 ? one : many}`;

const two = (number) => String(number).padStart(2, "0");
const day = (at) => `${at.getFullYear()}-${two(at.getMonth() + 1)}-${two(at.getDate())}`;
const hour = (at) => [at.getHours(), at.getMinutes(), at.getSeconds()].map(two).join(":");

/** A time element in the browser's zone, with UTC in its tooltip. If `brief`, today's date is left out. */
export function when(utc, brief = false) {
  if (!utc) return NONE;
  const at = new Date(utc);
  const text = brief && day(at) === day(new Date()) ? hour(at) : `${day(at)} ${hour(at)}`;
  return h("time", { datetime: utc, title: utc }, text);
}

/** A key such as `serial_number`, as a label. */
export const words = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");

/** Any JSON value, on one line. */
export function oneLine(value) {
  if (Array.isArray(value)) return value.map(oneLine).join(", ") || NONE;
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (value?.constructor !== Object) return figure(value, 5);
  return Object.entries(value).map(([key, item]) => `${key}: ${oneLine(item)}`).join("; ") || NONE;
}
