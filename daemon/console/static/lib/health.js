// How an instrument stands, in a word and a sentence.

const STOPPED = { starting: "Starting", restarting: "Offline", finished: "Finished", stopped: "Stopped" };

/** The first thing that is wrong. If it `blocks`, a sample would get no usable verdict. */
export function healthOf(instrument) {
  const { state, error, method, qualification, standards_fault: standards } = instrument;
  const wrong = (tone, word, detail, blocks = true) => ({ tone, word, detail, blocks });
  if (state !== "ready") return wrong(error ? "bad" : "plain", STOPPED[state], error ?? "");
  if (method.reason) return wrong("bad", "No valid method", method.reason.message);
  if (qualification?.under_way) {
    const barred = qualification.presented_by === "operator" || (qualification.enforced && qualification.reason);
    return wrong("warn", "Qualifying", "A qualification is under way.", Boolean(barred));
  }
  if (qualification?.reason && (qualification.enforced || qualification.state !== "none")) {
    const { enforced, reason } = qualification;
    return wrong(enforced ? "bad" : "warn", "Not qualified", reason.message, enforced);
  }
  if (standards) return wrong("warn", "Needs reference", standards.message);
  const [warning] = instrument.health.warnings ?? [];
  if (warning) return wrong("warn", "Check", warning, false);
  if (instrument.out_of_control.length) {
    return wrong("warn", "Out of control", "A control chart is out of control.", false);
  }
  return { tone: "good", word: "Ready", detail: "", blocks: false };
}
