// The wizard that qualifies an instrument. The station keeps the progress, so a closed dialog loses nothing.

import { ApiError, address, call, get, post } from "../api.js";
import { button, facts, notice, verdictBadge } from "../components.js";
import { h } from "../dom.js";
import { RATIOS, count, when, words } from "../format.js";
import { field, showReport } from "../forms.js";
import { instrumentIn } from "../instrument.js";
import { takeDarkAndReference } from "./dark-and-reference.js";
import { openWizard } from "./dialog.js";

const INTRODUCTIONS = {
  operator: "Have the standards to hand. No sample can be tested until this is finished or abandoned.",
  instrument: "The instrument presents its own standards, one after another.",
  files: "Scan each standard in the instrument's own software, and save it outside any watched folder.",
};
const KINDS = { "": "Absorbance", ...RATIOS };
const MOST_REASONS = 4;

/** Show the report of the qualification that event `seq` recorded. */
export const showQualificationReport = (seq) =>
  showReport("Qualification report", `/api/qualifications/${seq}/report`);

/** Run the qualification wizard, and resolve when its dialog is closed. */
export async function qualify(name, context) {
  const instrument = { instrument: name };
  const wizard = openWizard(`Qualification of ${name}`);
  let state; // the instrument's latest status
  let yKind = "";

  const nextStep = () => state.qualification.steps.find((step) => step.taken < step.scans);

  async function refresh() {
    state = instrumentIn(await get("/api/status"), name);
    const { steps, under_way: begun } = state.qualification;
    const entry = (step) => ({
      label: words(step.standard),
      done: step.taken >= step.scans,
      current: begun && step === nextStep(),
      remark: `${step.taken} of ${count(step.scans, "scan")}`,
    });
    wizard.showSteps(steps.map(entry));
  }

  async function showProgress() {
    await refresh();
    const { under_way: begun, presented_by: source, profile, edition } = state.qualification;
    const step = nextStep();
    const showStep = (heading, prompt, label, work, ...more) =>
      wizard.show(
        [h("h3", heading), h("p.wizard-prompt", prompt), more],
        begun && wizard.action(".quiet.danger.wizard-aside", "Abandon", confirmAbandoning),
        wizard.closeButton(begun ? "Later" : "Cancel"),
        wizard.action(".primary", label, work),
      );
    if (step && state.standards_fault && source !== "files") {
      const prompt = `The standards are measured against a fresh ${state.standards.join(" and ")}.`;
      showStep("First", prompt, `Take ${state.standards.join(" and ")}`, () =>
        takeDarkAndReference(name, context).then(showProgress),
      );
    } else if (!begun) {
      showStep(
        "Before you start",
        INTRODUCTIONS[source],
        "Start",
        start,
        facts({ Profile: profile, Edition: edition }),
      );
    } else if (!step) {
      const prompt = source === "operator" ? "Take the last standard away." : "Every standard is scanned.";
      showStep("Finish", prompt, "Finish", () => finish(false));
    } else if (source === "files") {
      const files = field("files", "Files of this standard", { type: "file", multiple: true });
      const kind = field("y_kind", "Their values, if the files do not say", { choices: KINDS, value: yKind });
      kind.onchange = (event) => (yKind = event.target.value);
      const wanted = `${step.prompt} Scans still wanted: ${step.scans - step.taken}.`;
      showStep(
        words(step.standard),
        wanted,
        "Send",
        () => send(step, files.querySelector("input")),
        files,
        kind,
      );
    } else {
      const prompt = source === "operator" ? step.prompt : INTRODUCTIONS.instrument;
      showStep(words(step.standard), prompt, "Scan", () => scan(step));
    }
  }

  async function start() {
    await post("/api/qualifications/start", instrument);
    await showProgress();
    if (state.qualification.presented_by === "instrument") await scan(nextStep());
  }

  /** Take a standard's scans. It goes on to the next standard only if the instrument presents it. */
  async function scan({ standard }) {
    const automatic = state.qualification.presented_by === "instrument";
    if (automatic)
      wizard.show([h("h3", "Scanning"), h("p.wizard-prompt", INTRODUCTIONS.instrument)], wizard.closeButton("Later"));
    let fault;
    try {
      for (let step; wizard.isOpen() && (step = nextStep()) && (automatic || step.standard === standard);) {
        const [row] = (await post("/api/measure", { ...instrument, standard: step.standard })).decisions;
        if (row.verdict === "invalid") throw new ApiError(row.reasons[0].message, 400);
        await refresh();
      }
    } catch (error) {
      fault = error;
    }
    await showProgress();
    if (fault) throw fault;
    if (automatic && !nextStep()) await finish(false);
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
      await showProgress();
    }
  }

  function confirmAbandoning() {
    const prompt = "The scans stay in the record. If a test on them went wrong, that counts as the result.";
    wizard.show(
      [
        h("h3", "Abandon this qualification?"),
        h("p.wizard-prompt", prompt),
        notice("plain", "Take any standard away."),
      ],
      wizard.action("", "Go back", showProgress),
      wizard.action(".danger", "Abandon", () => finish(true)),
    );
  }

  async function finish(abandon) {
    const result = await post("/api/qualifications/finish", { ...instrument, abandon });
    if (result.abandoned) return wizard.close();
    const { verdict, reasons, figures, expires_utc: expires } = result;
    const applying = figures.filter((each) => each.outcome !== "not applicable");
    const met = applying.filter((each) => each.outcome === "met");
    wizard.show(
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
      wizard.closeButton("Done", ".primary"),
    );
  }

  await showProgress().catch((error) => wizard.show(notice("bad", error.message), wizard.closeButton("Close")));
  return wizard.closed;
}
