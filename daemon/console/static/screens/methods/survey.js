// What was read from a job's files.

import { chart } from "../../lib/chart.js";
import { h } from "../../lib/dom.js";
import { count, figure, words } from "../../lib/format.js";
import { facts, notice, table } from "../../lib/components.js";
import { jobType } from "./types.js";

const UNITS = { nm: "nm", um: "µm", "cm-1": "cm⁻¹" };
const unitOf = (unit) => UNITS[unit] ?? (unit === "unknown" ? "(unit not stated)" : unit);
const kindOf = (kind) => (kind === "unknown" ? "Not stated; taken as absorbance" : words(kind));

const amount = ({ spectra, cubes, formats }) =>
  [spectra && count(spectra, "spectrum", "spectra"), cubes && count(cubes, "cube")]
    .filter(Boolean)
    .join(" and ") + ` (${formats.join(", ")})`;

export function surveyOf(job, survey) {
  const { spectra } = survey;
  const slots = jobType(job.type).slots.filter(({ name }) => survey[name]);
  const summary = (name) => (name === "pure" ? survey.pure.ids.join(", ") : amount(survey[name]));
  const { x, y, unit, kind } = spectra.preview;
  const axis = (a) => h("div", `${figure(a.low)} to ${figure(a.high)} ${unitOf(a.unit)}, ${a.points} points`);
  const unread = slots.flatMap(({ name }) => survey[name].passed_over);
  const columns = {
    Column: (c) => h("b", c.name),
    "Values.number": (c) => c.distinct,
    "Blank.number": (c) => c.blank,
    "Such as": (c) => h("span.muted", c.examples.join(", ")),
  };
  return [
    unread.length > 0 && notice("warn", `Not read as spectra: ${unread.join(", ")}.`),
    facts({
      Read: h("b", amount(spectra)),
      Axis: spectra.axes.map(axis),
      Values: [...new Set(spectra.axes.map((each) => kindOf(each.kind)))].join("; "),
      ...Object.fromEntries(slots.slice(1).map(({ name, title }) => [title, summary(name)])),
    }),
    chart("Some of the spectra", 220).show({
      series: y.map((values) => ({ x, y: values })),
      xLabel: unitOf(unit),
      yLabel: kind === "unknown" ? "" : words(kind),
      xFalls: unit === "cm-1",
    }),
    table(columns, spectra.columns),
  ];
}
