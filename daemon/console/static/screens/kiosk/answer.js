// A case in plain words, with its evidence. A match is never called genuine.

import { get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { closeButton, openDialog, showReport } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { mapsCard } from "../../lib/maps.js";
import { badge, button, notice } from "../../lib/parts.js";
import { spectrumCard } from "../../lib/spectrum.js";

// Gravest first.
const HEADLINES = {
  fail: "Does not match the reference",
  review: "Cannot say",
  invalid: "Not judged",
  pass: "Consistent with the reference",
};
const BRIEFLY = { fail: "No match", review: "Cannot say", invalid: "Not judged", pass: "Consistent" };
const NO_PROOF = "A match does not prove where a tablet came from. Check the packaging and the supplier too.";

const gravity = (tablet) => Object.keys(HEADLINES).indexOf(tablet.verdict);
const brief = (verdict) => badge(verdict, [icon(verdict), BRIEFLY[verdict]]);

/** The tablets of one image. It opens at decision `seq`, or else at the gravest. */
export function caseView(tablets, context, seq) {
  const detail = h(".stack");
  const choose = (tablet) => {
    choices.forEach((each, i) => each.setAttribute("aria-pressed", tablets[i] === tablet));
    fill(detail, drawTablet(tablet, tablets, context));
  };
  const choices = tablets.map((each, i) => button("", [`Tablet ${i + 1}`, brief(each.verdict)], () => choose(each)));
  choose(tablets.find((each) => each.seq === seq) ?? tablets.toSorted((a, b) => gravity(a) - gravity(b))[0]);
  return h(".stack.case", tablets.length > 1 && h(".row.tablets", choices), detail);
}

function drawTablet(tablet, tablets, context) {
  const { seq, verdict, sample_id: name, answer, similar, resolution, imaged } = tablet;
  const others = tablets.filter((each) => each.verdict !== "pass").length;
  const [, first, ...findings] = answer.split(/(?<=\.) (?=[A-Z])/); // after the headline
  const advice = [first, verdict === "pass" && NO_PROOF].map((text) => text && h("p", text));
  const list = findings.length > 0 && h("ul", findings.map((text) => h("li", text)));
  const print = () => showReport(`Case ${name}`, `/api/decisions/${seq}/case`);
  return [
    h(`.verdict.${verdict}`, icon(verdict), h("div", h("strong", HEADLINES[verdict]), advice, list)),
    verdict === "pass" && others > 0 && notice("warn", `Not so for ${others} of the ${tablets.length} tablets.`),
    resolution && notice("plain", `It was later resolved as a ${resolution.verdict}, with a signature.`),
    h(
      ".row",
      h("span.grow", h("b", `Case ${name}`), h("span.muted", " · ", when(tablet.time_utc))),
      h("a.button", { href: `#/records/${seq}` }, icon("records"), "Record"),
      button(".primary", [icon("print"), "Case report"], print),
    ),
    imaged ? mapsCard(seq, context.signal) : verdict !== "invalid" && spectrumCard(seq, context.signal),
    "similar_cases" in tablet.scores && similarCases(similar, context),
  ];
}

function similarCases(similar, context) {
  const entry = ({ seq, sample_id: name, acquired_utc: time }) =>
    button("", [h("b", name), when(time)], () => openCase(seq, context));
  const remark = similar.length ? "They seem to share its source; likest first." : "None seems to share its source.";
  const heading = h(".grow", h("h2", "Similar earlier cases"), h("p.muted", remark));
  return h("section.card.similar", h(".row", heading, similar.map(entry)));
}

export function caseList(decisions, context) {
  const entry = ({ seq, sample_id: name, time_utc: time, verdict }) =>
    button(".quiet", [h("span", h("b", name), when(time, true)), brief(verdict)], () => openCase(seq, context));
  return h(".cases", decisions.map(entry));
}

async function openCase(seq, context) {
  const { tablets } = await get(`/api/decisions/${seq}/answer`, {}, context.signal);
  document.querySelector("dialog.earlier")?.close();
  openDialog(".earlier", "An earlier case", closeButton("Close", ".dismiss"), caseView(tablets, context, seq));
}
