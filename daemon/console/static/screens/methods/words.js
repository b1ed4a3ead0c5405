// How methods and jobs are named, and the small parts that their pages share.

import { h } from "../../lib/dom.js";
import { field } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { badge, empty } from "../../lib/parts.js";

export const BUILDS = {
  identity: ["Identity library", "Names a raw material, among all that it was shown.", "warehouse"],
  conformity: ["Conformity reference", "Says whether a sample is like one grade or product.", "audit"],
  assay: ["Assay", "Measures a content against its limits, by PLS.", "line"],
  kiosk: ["Kiosk reference", "Tells genuine tablets of one product from suspect ones.", "kiosk"],
};

const STATES = { draft: ["plain", "Draft"], approved: ["good", "Approved"], retired: ["invalid", "Retired"] };

export const typeName = (type) => BUILDS[type]?.[0] ?? type[0].toUpperCase() + type.slice(1);
export const stateBadge = (state) => badge(...STATES[state]);
export const go = (...path) => void (location.hash = ["#/methods", ...path].join("/"));

export function validationBadge(validation) {
  if (!validation) return badge("warn", [icon("review"), "Not validated"]);
  return validation.met
    ? badge("good", [icon("pass"), "Criteria met"])
    : badge("bad", [icon("fail"), "Criteria not met"]);
}

export function size(bytes) {
  if (bytes < 1 << 20) return `${Math.ceil(bytes / 1024)} KiB`;
  return `${(bytes / (1 << 20)).toFixed(1)} MiB`;
}

export const back = (label = "Methods", href = "#/methods") => h("a.back", { href }, icon("back"), label);
export const missing = (error) => [back(), h(".card", empty(error.message))];
export const nameField = (value) => field("name", "Name", { value, maxlength: 200 });

/** Whether a method is of this type, or has a stage that is. */
export const holds = ({ type, facts }, wanted) =>
  [type, ...Object.values(facts.stages ?? {})].some((each) => each.split(",")[0] === wanted);
