// Verifying and sealing the record's hash chain. The station does it in the background.

import { get, post } from "../../lib/api.js";
import { button, notice } from "../../lib/components.js";
import { h, redraw } from "../../lib/dom.js";
import { count, when } from "../../lib/format.js";
import { icon } from "../../lib/icons.js";

const POLL_MS = 700;

/** A card that starts a verification, and polls for its result. */
export function chainCard(signal) {
  const element = h("section.card.chain", { "aria-label": "The chain" });
  let timer;
  const show = (status) => {
    redraw(element, status, draw);
    clearTimeout(timer);
    if (["running", "no_answer"].includes(status.state) && !signal.aborted) timer = setTimeout(poll, POLL_MS);
  };
  const poll = () => get("/api/verification", {}, signal).then(show, () => show({ state: "no_answer" }));
  const start = (seal) => async () => show(await post("/api/verification", { seal }));
  const draw = (status) => [
    h(
      ".row",
      h(".grow", { role: "status" }, resultView(status)),
      status.state !== "running" && [
        button("", [icon("audit"), "Verify"], start(false)),
        button("", [icon("sign"), "Verify and seal"], start(true)),
      ],
    ),
    status.problems?.length > 0 && h("ul", status.problems.map((problem) => h("li", `${problem}.`))),
    status.seal_error && notice("bad", status.seal_error),
    status.seal &&
      notice(
        "plain",
        ["Keep this seal away from this PC. It shows if the record is later cut or rewritten. The key's fingerprint is ", h("code", status.seal.fingerprint)],
        h("a.button.primary", { href: "/api/verification/seal", download: "" }, icon("download"), "Download the seal"),
      ),
  ];
  poll();
  return element;
}

function resultView({ state, started_utc: time, decisions, events, head, error }) {
  if (state === "running") return h(".row", h("progress"), "Checking every row. You may leave this page meanwhile.");
  if (state === "failed") return notice("bad", error);
  if (state === "altered") return notice("bad", [h("b", "The record has been altered."), " Checked ", when(time), "."]);
  if (state === "no_answer") return h("p.muted", "Waiting for the station…");
  if (state === "none") return h("p.muted", "Every row is chained to the one before it. Verify that none has been changed.");
  const rows = `${count(decisions, "decision")} and ${count(events, "event")}`;
  return notice("good", [
    h("b", "Intact"), " as of ", when(time), `: ${rows}, ending in `, h("code", { title: head }, head.slice(0, 16)),
  ]);
}
