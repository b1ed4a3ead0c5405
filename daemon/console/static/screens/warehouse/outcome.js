// A scan's outcome for its container. The scan's verdict is not always the container's, and only that may say
// PASS.

/**
 * What to show for a scan: `{verdict, word, line, wantsMore}`.
 * With no `verdict`, it is neither a release nor a refusal. `identifies` says that no label was put to a method
 * that names materials. `notPassed` are the other scans of the same sample that did not pass.
 */
export function outcomeOf(row, { delivery, container }, identifies, notPassed) {
  if (row.verdict === "invalid")
    return { verdict: "invalid", line: "No result. Put it right, and measure again.", wantsMore: true };
  if (row.verdict === "fail") return { verdict: "fail", line: "Do not use it. Hold it for QA." };
  if (container?.scans.find((scan) => scan.seq === row.seq).verdict === "fail" && row.verdict === "pass") {
    return { verdict: "fail", line: `This is ${row.identity}, and the delivery is of ${delivery.material}.` };
  }
  if (container?.status === "fail")
    return { verdict: "fail", line: "This container has failed. Hold it for QA." };
  if (row.verdict === "review") return { verdict: "review", line: "The method cannot say. Hold it for QA." };
  if (container?.status === "review" || notPassed.length) {
    return { verdict: "review", line: "Its scans disagree. Hold it for QA." };
  }
  if (container?.status === "untested") {
    const passed = container.scans.filter((scan) => scan.verdict === "pass").length;
    const line = "Not passed yet. Move the probe, and measure again.";
    return { word: `${passed} of ${delivery.replicates}`, shape: "clock", line, wantsMore: true };
  }
  if (identifies && !container) {
    return {
      word: row.identity,
      shape: "kiosk",
      line: "Identified only. No label was checked, so this releases nothing.",
    };
  }
  return { verdict: "pass", line: delivery?.replicates > 1 && "Every scan agrees with the label." };
}

/** A sample's material, lot and container, on one line. */
export function subjectOf({ expected, lot, container, sample_id: id }) {
  const place = [lot && `lot ${lot}`, container && `container ${container}`].filter(Boolean);
  return [expected, ...place, !container && id].filter(Boolean).join(" · ");
}
