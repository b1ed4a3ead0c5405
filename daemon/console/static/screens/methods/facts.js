// A method's facts and a validation's figures, as a chemist reads them.

import { h } from "../../lib/dom.js";
import { count, figure, plainly, words } from "../../lib/format.js";
import { facts, notice } from "../../lib/parts.js";
import { size } from "./words.js";

const LABELS = {
  x_unit: "Axis unit",
  preprocess: "Preprocessing",
  cross_validation: "Cross-validation",
  cv: "Cross-validation",
  rmsec: "RMSEC",
  rmsecv: "RMSECV",
  min_correlation: "Least correlation",
  max_distance: "Greatest distance",
  pixel_um: "Pixel, µm",
  y_kind: "Values",
  label: "Material column",
  group: "Batch column",
};
const SPANS = ["ranges", "noisy_ranges", "intervals", "range", "limits", "min_correlation", "max_distance"];

const span = (ends) =>
  Array.isArray(ends[0]) ? ends.map(span).join(", ") : [...new Set(ends)].map((x) => figure(x)).join(" to ");

function shown(key, value) {
  if (SPANS.includes(key) && Array.isArray(value) && value.length) return span(value);
  if (key === "materials" && !Array.isArray(value)) {
    return h(
      ".chips",
      Object.entries(value).map(([name, n]) => h("span", name, " ", h("span.muted", n))),
    );
  }
  if (Array.isArray(value) && typeof value[0] === "object")
    return value.map((each) => h("div", plainly(each)));
  if (value.constructor !== Object) return plainly(value);
  return Object.entries(value).map(([name, item]) =>
    h("div", `${name.replaceAll("_", " ")}: ${plainly(item)}`),
  );
}

export function factList({ type, hash, warnings, scope, ...rest }) {
  const given = Object.entries(rest).filter(([, value]) => value !== null && value.length !== 0);
  return facts(
    Object.fromEntries(given.map(([key, value]) => [LABELS[key] ?? words(key), shown(key, value)])),
  );
}

export const warningsOf = ({ warnings }) => (warnings ?? []).map((text) => notice("warn", text));

/** How a method was built, or a validation run: its options, and each file with its hash. */
export function sourceOf({ options = {}, files = [], ...rest } = {}) {
  const line = (file) =>
    h("li", h("span", file.name), h("span.muted", `${file.slot}, ${size(file.bytes)}`), hashOf(file.sha256));
  return [
    factList({ ...options, ...rest }),
    files.length > 0 &&
      h("details", h("summary", count(files.length, "file")), h("ul.files", files.map(line))),
  ];
}

export const hashOf = (hash) => h("code.nowrap", { title: hash }, String(hash).slice(0, 12));

/** A validation's criteria, over all its stages. */
export function criteriaOf({ criteria = [], stages }) {
  if (stages) {
    const within = ([stage, each]) => criteriaOf(each).map((c) => ({ ...c, name: `${stage}: ${c.name}` }));
    return Object.entries(stages).flatMap(within);
  }
  return criteria;
}
