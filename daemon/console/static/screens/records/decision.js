// One decision, and what can be done with it.

import { ApiError, get, post } from "../../lib/api.js";
import { button, empty, notice, verdictPanel } from "../../lib/components.js";
import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { askToSign, field, reasonField, showReport } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { mapsCard } from "../../lib/maps.js";
import { scopeNote } from "../../lib/scope.js";
import { spectrumCard } from "../../lib/spectrum.js";
import { historyCard, methodAndInstrumentCard, noSpectrum, sampleCard, scoresCard } from "./cards.js";
import { lastSearch } from "./filters.js";
import { signButton } from "./signing.js";
import { verdictLabel, valueOf } from "./verdict.js";

/** Draw the page of the decision that the address names. */
export async function showDecision(root, context) {
  const [seq] = context.path;
  const back = h("a.button.quiet", { href: lastSearch.records ?? "#/records", "aria-label": "Back to the search" }, icon("back"));
  const replayed = h("div.replayed");
  let pictures; // drawn once, since a signature changes none of them

  async function refresh() {
    let decision;
    try {
      if (!/^[1-9]\d{0,14}$/.test(seq)) throw new ApiError("That is not the number of a decision.", 404);
      decision = await get(`/api/decisions/${seq}`, {}, context.signal);
    } catch (error) {
      return fill(root, h(".row", back, h("h1", "Records")), notice("bad", error.message));
    }
    pictures ??= [
      decision.raw === "cube" && mapsCard(seq, context.signal),
      decision.raw ? spectrumCard(seq, context.signal) : noSpectrum(),
    ];
    fill(
      root,
      h(".row", back, h("h1", `Decision ${seq}`), h(".row", actions(decision, context, replayed, refresh))),
      replayed,
      decision.altered.length > 0 &&
        notice("bad", `Do not rely on this page: ${decision.altered.join(", ")} has been altered. Verify the record.`),
      banner(decision),
      [decision, decision.resolution].some((each) => each?.verdict === "pass") && decision.scope && scopeNote(decision.scope),
      h(
        ".columns",
        { style: { "--columns": "3fr 2fr" } },
        h(".stack", pictures, scoresCard(decision)),
        h(".stack", sampleCard(decision), historyCard(decision), methodAndInstrumentCard(decision)),
      ),
    );
  }

  fill(root, empty("Opening the decision…"));
  await refresh();
}

function banner(d) {
  const reasons = d.reasons.map((reason) => h("span", { title: reason.code }, reason.message));
  if (d.purpose !== "test" && d.verdict !== "invalid") return notice("plain", [h("b", `${d.sample_id}: `), reasons]);
  const result = valueOf(d) ?? (d.identity && `identified as ${d.identity}`);
  const heading = [h("b", d.sample_id), result && ` · ${result}`, " · ", when(d.time_utc)];
  const { resolution: r } = d;
  return [
    verdictPanel(d.verdict, h("span", heading), reasons),
    r &&
      notice(r.verdict === "pass" ? "good" : "bad", [
        h("b", `Resolved as ${r.verdict}`), ` by ${r.full_name} on `, when(r.time_utc), `: ${r.reason}`,
      ]),
  ];
}

function actions(d, context, replayed, refresh) {
  const [path, test] = [`/api/decisions/${d.seq}`, d.purpose === "test"];
  const about = () => h(".row.signing", verdictLabel(d), h("b", d.sample_id), when(d.time_utc));
  const signatures = d.history.map((event) => event.detail.signature).filter(Boolean);
  const resolve = async () => {
    const fields = [
      about(),
      d.reasons.map((reason) => h("p", reason.message)),
      field("verdict", "Resolve as", { choices: { "": "Choose…", pass: "Pass", fail: "Fail" } }),
      reasonField("The review stays in the record. This cannot be undone."),
    ];
    const submit = (values) => post(`${path}/resolution`, values);
    if (await askToSign(context.user, `Resolve decision ${d.seq}`, fields, submit)) await refresh();
  };
  const report = (label, route) => button("", [icon("print"), label], () => showReport(`${label} ${d.seq}`, `${path}/${route}`));
  return [
    test && d.raw && button("", [icon("measure"), "Decide again"], () => replay(path, replayed, context.signal)),
    d.is_case && report("Case report", "case"),
    test && report("Certificate", "certificate"),
    signButton(context, { path, title: `Sign decision ${d.seq}`, about, performer: d.operator, signatures, done: refresh }),
    test && d.verdict === "review" && !d.resolution && context.may("approve") && button(".primary", "Resolve", resolve),
  ];
}

/** Decide again, and show whether the result is the same. That is never green: the verdict may be a fail. */
async function replay(path, place, signal) {
  fill(place, notice("plain", "Deciding again from the stored raw data…"));
  try {
    const { same, result } = await get(`${path}/replay`, {}, signal);
    const now = [result.verdict, result.identity, valueOf({ ...result, reportable: true })].filter(Boolean).join(", ");
    const differs = `The result differs from the record. It is now: ${now}. ${result.reasons.map((r) => r.message).join(" ")}`;
    fill(place, same ? notice("plain", "The stored raw data and method give the same result again.") : notice("bad", differs));
  } catch (error) {
    fill(place, notice("warn", error.message));
  }
}
