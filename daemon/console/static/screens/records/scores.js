// Any method's scores: figures as a list, lists of like things as tables, and the rest in sections.

import { facts, table } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { oneLine, words } from "../../lib/format.js";

const LABELS = {
  bands: "Bands that disagree",
  candidates: "Best matches",
  look_alikes: "Look-alikes",
  neighbour: "Nearest calibration spectrum",
  residual: "Spectral residual",
  residual_limit: "Limit of the residual",
  share: "Share of the signal, 0 to 1",
  sample_id: "Sample",
  acquired_utc: "Measured (UTC)",
};
const FOLDED = ["fingerprint", "position", "masked"]; // for programs more than for people

const isObject = (value) => value?.constructor === Object;
const isTable = (value) => Array.isArray(value) && value.length > 0 && value.every(isObject);
const isEmpty = (value) => value === null || (typeof value === "object" && !Object.keys(value).length);
// A key may be a name that a user chose, whose spelling matters.
const label = (key) => (Object.hasOwn(LABELS, key) ? LABELS[key] : /^[a-z][a-z_]*$/.test(key) ? words(key) : key);

function line(value) {
  const ranges = Array.isArray(value) && value.length > 0 && value.every((each) => each?.length === 2 && each.map);
  return ranges ? value.map((pair) => pair.map(oneLine).join(" to ")).join(", ") : oneLine(value);
}

/** The elements that show an object of scores, however it is nested. */
export function scoresView(scores) {
  const entries = Object.entries(scores).filter(([, value]) => !isEmpty(value));
  const nested = entries.filter(([, value]) => isObject(value) || isTable(value));
  const plain = entries.filter((entry) => !nested.includes(entry));
  const section = ([key, value]) => {
    const content = isObject(value) ? scoresView(value) : listView(value);
    return FOLDED.includes(key) && isObject(value)
      ? h("details", h("summary", label(key)), content)
      : h("section.score-group", h("h3", label(key)), content);
  };
  const figures = Object.fromEntries(plain.map(([key, value]) => [label(key), line(value)]));
  return [plain.length > 0 && facts(figures), nested.map(section)].flat().filter(Boolean);
}

function listView(rows) {
  if (rows.some((row) => Object.values(row).some(isObject))) return rows.map((row) => h(".score-group.stage-of", scoresView(row)));
  const keys = [...new Set(rows.flatMap(Object.keys))];
  const column = (key) => [
    // In a heading, a full stop would start a class.
    label(key).replaceAll(".", "\u2024") + (rows.some((row) => typeof row[key] === "number") ? ".number" : ""),
    (row) => line(row[key]),
  ];
  return table(Object.fromEntries(keys.map(column)), rows);
}
