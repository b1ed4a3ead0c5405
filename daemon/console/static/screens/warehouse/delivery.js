// The selected delivery, with the status of each of its containers.

import { get } from "../../lib/api.js";
import { button, empty, notice, verdictBadge } from "../../lib/components.js";
import { h, redraw } from "../../lib/dom.js";
import { icon } from "../../lib/icons.js";
import { scopeNote } from "../../lib/scope.js";
import { whenRecordGrows } from "../../lib/updates.js";
import { chooseDelivery } from "./deliveries.js";

const MOST_TILES = 240;
const URGENCY = ["fail", "review", "untested", "pass"];

/** The delivery's card: its `element`, `show(seq)`, and `mark(labels)` for the container being tested. */
export function deliveryCard(warehouse) {
  let seq, summary, problem, selected;
  const body = h(".stack");
  const heading = h(
    ".row",
    h("h2", "Delivery"),
    button(".quiet", "All deliveries", () => chooseDelivery(warehouse)),
  );

  const draw = () =>
    redraw(body, [summary, problem, selected], () => {
      if (problem) return notice("bad", problem);
      if (!summary) return empty(seq ? "Loading…" : "No delivery is in hand. Open one, or choose one.");
      const marked = selected?.delivery === summary.seq && selected.container;
      return drawDelivery(summary, marked, !summary.superseded && warehouse.sample?.pick);
    });

  let latestRequest = 0;
  async function load() {
    const request = ++latestRequest;
    const found =
      seq && (await get(`/api/deliveries/${seq}`, {}, warehouse.context.signal).catch((error) => error));
    if (request !== latestRequest) return;
    [summary, problem] = found instanceof Error ? [null, found.message] : [found, null];
    draw();
  }

  whenRecordGrows(warehouse.context, load);
  return {
    element: h("section.card.delivery", { "aria-label": "Delivery" }, heading, body),
    show(next) {
      if (next !== seq) [seq, summary] = [next, null];
      draw();
      return load();
    },
    mark({ delivery, container }) {
      selected = { delivery, container };
      draw();
    },
  };
}

function drawDelivery(summary, marked, pick) {
  const {
    seq,
    material,
    lot,
    replicates,
    verdict,
    containers,
    untested,
    not_passed_earlier: earlier,
  } = summary;
  const count = (status) => containers.filter((each) => each.status === status).length;
  const tile = ({ container, status, scans }) => {
    const passed = scans.filter((scan) => scan.verdict === "pass").length;
    return h(
      `button.container.${status}`,
      {
        type: "button",
        "aria-label": `Container ${container}: ${status}`,
        "aria-pressed": String(container === marked),
        disabled: !pick || !container,
        onclick: () => pick({ material, lot, container, delivery: seq }),
      },
      status !== "untested" && icon(status),
      h("span", container || "unnamed"),
      status === "untested" && passed > 0 && h("small", `${passed} of ${replicates}`),
    );
  };
  const byUrgency = (a, b) => URGENCY.indexOf(a.status) - URGENCY.indexOf(b.status);
  const tiles =
    containers.length > MOST_TILES ? [...containers].sort(byUrgency).slice(0, MOST_TILES) : containers;
  const totals = [
    ["pass", "passed"],
    ["review", "to review"],
    ["fail", "failed"],
  ].filter(([status]) => count(status));
  const link = (each) => [" ", h("a", { href: `#/records/${each}` }, each)];
  return [
    h(
      ".delivery-head",
      h("div", h("b", material), h("p.muted", `Lot ${lot}`, replicates > 1 && ` · ${replicates} scans each`)),
      untested.length
        ? h("p.remaining", h("strong", untested.length), ` of ${containers.length} left`)
        : h("p.remaining", "All tested ", verdictBadge(verdict)),
    ),
    summary.superseded && notice("warn", "This lot has been opened again since. New scans count there."),
    earlier.length > 0 &&
      notice("warn", [
        "Before this was opened, the lot had scans that did not pass:",
        earlier.slice(-8).map(link),
      ]),
    h(
      ".progress",
      ["pass", "review", "fail", "untested"].map((status) =>
        h(`i.${status}`, { style: { "flex-grow": count(status) } }),
      ),
    ),
    h(".containers", tiles.map(tile)),
    h(
      "small.muted",
      totals.map(([status, word]) => `${count(status)} ${word}`).join(" · "),
      tiles.length < containers.length && ` · ${containers.length - tiles.length} more are not drawn`,
    ),
    summary.scopes.map((scope) => scopeNote(scope, { title: "What its passes cover", folded: true })),
  ];
}
