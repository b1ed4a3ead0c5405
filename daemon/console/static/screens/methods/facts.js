// A method's facts and a validation's figures, as a chemist reads them.

import { h } from "../../lib/dom.js";
import { NONE, count, figure, oneLine, words } from "../../lib/format.js";
import { facts, notice } from "../../lib/components.js";
import { size } from "./parts.js";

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
  form: "Form column",
  purity_limit: "Limit of the purity tests",
  material_limits: "Set for one material",
  false_alarm_rate: "False-alarm rate, as set",
  false_reject_rate: "False rejects",
  false_alarms: "False alarms",
  no_purity: "Without purity tests",
  dose_limits: "Readings of dose that pass",
  fit: "Fit for its limits",
  accept_unfit: "Reason to accept it if unfit",
  accepted_unfit: "Accepted though unfit",
  caught_outside: "Caught this far outside",
  chance_of_pass_outside: "Chance of a pass outside the limits",
  guard_band_holds: "A guard band holds",
};
const SPANS = ["ranges", "noisy_ranges", "intervals", "range", "limits", "min_correlation", "max_distance", "purity_limit"];
const USER_KEYED = ["excluded", "stages", "composition"]; // whose keys are names that a user chose

const percent = (share) => (share === null ? NONE : `${Number((100 * share).toPrecision(3))}%`);
const chance = (share) => (share !== null && share < 0.001 ? "under 0.1%" : percent(share));
const lines = (texts) => texts.map((text) => h("div", text));
const chips = (parts) => h(".chips", parts.map((part) => h("span", part)));
const counted = (counts) => chips(Object.entries(counts).map(([name, n]) => [name, " ", h("span.muted", n)]));
const byName = (value, draw) => Object.entries(value).map(([name, item]) => h("div", h("b", name), draw(item)));

/** How to show the facts that need words of their own. A name that a user chose keeps its spelling. */
const FORMATTERS = {
  materials: (value) => (Array.isArray(value) ? oneLine(value) : counted(value)),
  contaminants: (value) => (Array.isArray(value) ? chips(value) : oneLine(value)),
  forms: (value) => byName(value, counted),
  material_limits: (value) => byName(value, factList),
  dose_limits: (ends) => `${ends.map(percent).join(" to ")} of the reference's`,
  known_fakes: ({ refused, spectra }) => `${refused} of ${spectra} refused when left out`,
  caught_outside: (distance) => figure(distance, 3),
  false_alarm_rate: percent,
  false_reject_rate: percent,
  false_alarms: ({ held, spectra }) => `${held} of ${spectra} left-out spectra`,
  chance_of_pass_outside: (value) =>
    lines(value.map(({ distance, below, above }) => `At ${figure(distance, 3)}: ${chance(below)} below, ${chance(above)} above`)),
  guard_band_holds: ({ width, held }) => `${percent(held)} of good samples, at a width of ${figure(width, 3)}`,
};

const span = (ends) =>
  Array.isArray(ends[0]) ? ends.map(span).join(", ") : [...new Set(ends)].map((x) => figure(x)).join(" to ");

function shown(key, value) {
  if (SPANS.includes(key) && Array.isArray(value) && value.length) return span(value);
  if (Object.hasOwn(FORMATTERS, key)) return FORMATTERS[key](value);
  if (Array.isArray(value) && typeof value[0] === "object")
    return value.map((each) => h("div", oneLine(each)));
  if (value.constructor !== Object) return oneLine(value);
  return Object.entries(value).map(([name, item]) =>
    h("div", `${USER_KEYED.includes(key) ? name : name.replaceAll("_", " ")}: ${oneLine(item)}`),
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
