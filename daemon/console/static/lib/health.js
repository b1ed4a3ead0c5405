// An instrument's health, in a word and a sentence.

const STOPPED = { starting: "Starting", restarting: "Offline", finished: "Finished", stopped: "Stopped" };

/** The instrument's first problem, or that it is ready. If it `blocks`, a sample would get no usable verdict. */
export function healthOf(instrument) {
  const { state, error, method, qualification, standards_fault: standards } = instrument;
  const problem = (tone, word, detail, blocks = true) => ({ tone, word, detail, blocks });
  if (state !== "ready") return problem(error ? "bad" : "plain", STOPPED[state], error ?? "");
  if (method.reason) return problem("bad", "No valid method", method.reason.message);
  if (qualification?.under_way) {
    const blocks = qualification.presented_by === "operator" || (qualification.enforced && qualification.reason);
    return problem("warn", "Qualifying", "A qualification is under way.", Boolean(blocks));
  }
  if (qualification?.reason && (qualification.enforced || qualification.state !== "none")) {
    const { enforced, reason } = qualification;
    return problem(enforced ? "bad" : "warn", "Not qualified", reason.message, enforced);
  }
  if (standards) return problem("warn", "Needs reference", standards.message);
  const [warning] = instrument.health.warnings ?? [];
  if (warning) return problem("warn", "Check", warning, false);
  if (instrument.out_of_control.length) {
    return problem("warn", "Out of control", "A control chart is out of control.", false);
  }
  return { tone: "good", word: "Ready", detail: "", blocks: false };
}
