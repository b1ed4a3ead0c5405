// A method's scope in full: its words, its chances of a pass, and the contaminants that it catches.

import { get } from "../../lib/api.js";
import { chart } from "../../lib/chart.js";
import { fill, h } from "../../lib/dom.js";
import { figure, whole } from "../../lib/format.js";
import { field } from "../../lib/forms.js";
import { badge, empty, notice, table } from "../../lib/components.js";
import { detailsOf, summaryOf } from "../../lib/scope.js";

const STATUSES = {
  fit: ["good", "Fit"],
  unfit: ["bad", "Unfit"],
  accepted: ["bad", "Unfit, and accepted"],
  "not assessed": ["warn", "Not assessed"],
};

/** A card that loads the scope at `path`: of any pass, and then of whichever material is chosen. */
export function scopeCard(path, signal, onLoad) {
  const [status, choice, body] = [h("span"), h("div", { hidden: true }), h(".scope-body", empty("Loading…"))];
  let asked = 0;

  async function show(material) {
    const own = ++asked;
    const scope = await get(path, { material }, signal).catch((error) => error);
    if (own !== asked) return;
    if (scope instanceof Error) return fill(body, notice("bad", scope.message));
    if (!material) onLoad?.(scope);
    fill(status, badge(...STATUSES[scope.status]));
    fill(body, summaryOf(scope), detailsOf(scope), scope.curves.map(curveOf), detectionsOf(scope));
    if (choice.hidden && scope.materials.length > 1) offer(scope.materials);
  }

  function offer(materials) {
    const picker = field("material", "A pass as", {
      choices: { "": "Any material" },
      optional: true,
      hint: "Choose one to see which contaminants are caught in it.",
      onchange: ({ target }) => show(target.value),
    });
    picker.querySelector("select").append(...materials.map((name) => h("option", { value: name }, name)));
    fill(choice, picker).hidden = false;
  }

  show();
  return h("section.card", { "aria-label": "Scope" }, h(".row", h("h2", "What a pass covers"), status), choice, body);
}

function curveOf({ title, label, x, chance, limits }) {
  const series = [{ x, y: chance.map((each) => 100 * each) }];
  const rules = limits.map((limit) => ({ x: limit, label: figure(limit) }));
  const drawing = { series, rules, xLabel: label, yLabel: "Chance of a pass (%)", yRange: [0, 100] };
  return h("figure.curve", h("figcaption", title), chart(title, 210).show(drawing));
}

function detectionsOf({ detects, more_detects: more, detects_meaning: meaning, material }) {
  if (!detects.length) return null;
  const bar = ({ share }) => h(`i${share === null ? ".bad" : ""}`, { style: { "--share": share ?? 0.5 } });
  const columns = {
    Contaminant: (each) => each.contaminant,
    "Share of the signal": (each) => h(".share", h("span", each.words), bar(each)),
  };
  return [
    h("h3", material ? `Contaminants in ${material}, hardest first` : "Contaminants, hardest first"),
    h("p.muted", meaning),
    h(".detections", table(columns, detects)),
    more > 0 && h("p.muted", `The other ${whole(more)} are caught at that share or a lower one.`),
  ];
}
