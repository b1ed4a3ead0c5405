// Qualifying an instrument. The station keeps the progress, so a closed dialog loses nothing.

import { ApiError, address, call, get, post } from "../api.js";
import { h } from "../dom.js";
import { RATIOS, count, when, words } from "../format.js";
import { field, showReport } from "../forms.js";
import { button, facts, notice, verdictBadge } from "../parts.js";
import { instrumentIn, openGuide } from "./frame.js";
import { takeStandards } from "./standards.js";

const INTRODUCTIONS = {
  operator: "Have the standards to hand. No sample can be tested until this is finished or abandoned.",
  instrument: "The instrument presents its own standards, one after another.",
  files: "Scan each standard in the instrument's own software, and save it outside any watched folder.",
};
const KINDS = { "": "Absorbance", ...RATIOS };
const MOST_REASONS = 4;

export const showQualificationReport = (seq) =>
  showReport("Qualification report", `/api/qualifications/${seq}/report`);

/** It resolves when the dialog is closed. */
export async function qualify(name, context) {
  const instrument = { instrument: name };
  const guide = openGuide(`Qualification of ${name}`);
  let state; // the instrument's, as the station last gave it
  let yKind = "";

  const lacking = () => state.qualification.steps.find((step) => step.taken < step.scans);

  async function refresh() {
    state = instrumentIn(await get("/api/status"), name);
    const { steps, under_way: begun } = state.qualification;
    const entry = (step) => ({
      label: words(step.standard),
      done: step.taken >= step.scans,
      current: begun && step === lacking(),
      remark: `${step.taken} of ${count(step.scans, "scan")}`,
    });
    guide.list(steps.map(entry));
  }

  async function resume() {
    await refresh();
    const { under_way: begun, presented_by: source, profile, edition } = state.qualification;
    const step = lacking();
    const offer = (heading, prompt, label, work, ...more) =>
      guide.show(
        [h("h3", heading), h("p.guide-prompt", prompt), more],
        begun && guide.action(".quiet.danger.guide-aside", "Abandon", confirmAbandoning),
        guide.leave(begun ? "Later" : "Cancel"),
        guide.action(".primary", label, work),
      );
    if (step && state.standards_fault && source !== "files") {
      const prompt = `The standards are measured against a fresh ${state.standards.join(" and ")}.`;
      offer("First", prompt, `Take ${state.standards.join(" and ")}`, () =>
        takeStandards(name, context).then(resume),
      );
    } else if (!begun) {
      offer(
        "Before you start",
        INTRODUCTIONS[source],
        "Start",
        start,
        facts({ Profile: profile, Edition: edition }),
      );
    } else if (!step) {
      const prompt = source === "operator" ? "Take the last standard away." : "Every standard is scanned.";
      offer("Finish", prompt, "Finish", () => finish(false));
    } else if (source === "files") {
      const files = field("files", "Files of this standard", { type: "file", multiple: true });
      const kind = field("y_kind", "Their values, if the files do not say", { choices: KINDS, value: yKind });
      kind.onchange = (event) => (yKind = event.target.value);
      const wanted = `${step.prompt} Scans still wanted: ${step.scans - step.taken}.`;
      offer(
        words(step.standard),
        wanted,
        "Send",
        () => send(step, files.querySelector("input")),
        files,
        kind,
      );
    } else {
      const prompt = source === "operator" ? step.prompt : INTRODUCTIONS.instrument;
      offer(words(step.standard), prompt, "Scan", () => scan(step));
    }
  }

  async function start() {
    await post("/api/qualifications/start", instrument);
    await resume();
    if (state.qualification.presented_by === "instrument") await scan(lacking());
  }

  /** It never goes on to another standard that a person has to put in place. */
  async function scan({ standard }) {
    const alone = state.qualification.presented_by === "instrument";
    if (alone)
      guide.show([h("h3", "Scanning"), h("p.guide-prompt", INTRODUCTIONS.instrument)], guide.leave("Later"));
    let fault;
    try {
      for (let step; guide.isOpen() && (step = lacking()) && (alone || step.standard === standard);) {
        const [row] = (await post("/api/measure", { ...instrument, standard: step.standard })).decisions;
        if (row.verdict === "invalid") throw new ApiError(row.reasons[0].message, 400);
        await refresh();
      }
    } catch (error) {
      fault = error;
    }
    await resume();
    if (fault) throw fault;
    if (alone && !lacking()) await finish(false);
  }

  async function send({ standard }, input) {
    if (!input.files.length) throw new ApiError("Choose the files first.", 400);
    try {
      for (const body of [...input.files]) {
        const to = address("/api/qualifications/scans", {
          ...instrument,
          standard,
          name: body.name,
          y_kind: yKind,
        });
        await call("PUT", to, { body });
      }
    } finally {
      await resume();
    }
  }

  function confirmAbandoning() {
    const prompt = "The scans stay in the record. If a test on them went wrong, that counts as the result.";
    guide.show(
      [
        h("h3", "Abandon this qualification?"),
        h("p.guide-prompt", prompt),
        notice("plain", "Take any standard away."),
      ],
      guide.action("", "Go back", resume),
      guide.action(".danger", "Abandon", () => finish(true)),
    );
  }

  async function finish(abandon) {
    const result = await post("/api/qualifications/finish", { ...instrument, abandon });
    if (result.abandoned) return guide.close();
    const { verdict, reasons, figures, expires_utc: expires } = result;
    const applying = figures.filter((each) => each.outcome !== "not applicable");
    const met = applying.filter((each) => each.outcome === "met");
    guide.show(
      [
        h(".row", h("h3", verdict === "pass" ? "Qualified" : "Not qualified"), verdictBadge(verdict)),
        facts({
          "Limits met": `${met.length} of ${applying.length}`,
          "Valid until": expires ? when(expires) : undefined,
        }),
        reasons.slice(0, MOST_REASONS).map((reason) => notice("bad", reason.message)),
        reasons.length > MOST_REASONS &&
          h("p.muted", `The report has ${reasons.length - MOST_REASONS} more.`),
      ],
      button("", "Report", () => showQualificationReport(result.seq)),
      guide.leave("Done", ".primary"),
    );
  }

  await resume().catch((error) => guide.show(notice("bad", error.message), guide.leave("Close")));
  return guide.closed;
}
