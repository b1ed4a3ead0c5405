// The small parts that the pages of methods and jobs share.

import { h } from "../../lib/dom.js";
import { field } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { badge, empty } from "../../lib/components.js";

const STATES = { draft: ["plain", "Draft"], approved: ["good", "Approved"], retired: ["invalid", "Retired"] };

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
