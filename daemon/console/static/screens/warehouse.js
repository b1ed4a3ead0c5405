// The warehouse: is this container what its label says?

import { get } from "../lib/api.js";
import { chooseInstrument } from "../lib/bench.js";
import { fill, h, redraw, useStyle } from "../lib/dom.js";
import { readiness } from "../lib/guides.js";
import { icon } from "../lib/icons.js";
import { button, card, toast } from "../lib/parts.js";
import { collect } from "./warehouse/collect.js";
import { deliveryCard } from "./warehouse/delivery.js";
import { openDelivery } from "./warehouse/deliveries.js";
import { feed } from "./warehouse/feed.js";
import { resultView } from "./warehouse/result.js";
import { sampleCard } from "./warehouse/sample.js";
import { listenForScans } from "./warehouse/wedge.js";

await useStyle("warehouse");

export default function (root, context) {
  const { name, tabs, triggered: asked } = chooseInstrument("warehouse", context);
  const instrument = () => context.status().instruments.find((each) => each.name === name);

  // What the parts of this screen share. `materials` is null until the method has been read.
  const desk = { context, name, instrument, materials: null };
  desk.result = resultView(desk, asked);
  desk.delivery = deliveryCard(desk);
  desk.sample = asked ? sampleCard(desk) : null;
  desk.feed = feed(desk, asked);
  if (!asked) {
    const onScan = () => toast("plain", `${name} labels its samples by itself, so the scan was not used.`);
    listenForScans({ box: h("input"), signal: context.signal, onBegin() {}, onScan });
  }

  const tools = h(".row");
  fill(
    root,
    h(".row", h("h1", "Warehouse"), tabs, tools),
    readiness(name, context),
    desk.feed.alert,
    h(
      ".bench",
      h(".stack.work", desk.sample?.element ?? watching(instrument()), desk.delivery.element),
      h(".stack.findings", desk.result.panel, desk.result.details, desk.feed.element),
    ),
  );

  let method;
  context.watch(async () => {
    if (method === instrument().method_hash) return;
    method = instrument().method_hash;
    if (desk.materials) desk.sample?.clear();
    try {
      desk.materials = (await get("/api/materials", { instrument: name }, context.signal)).materials;
    } catch (error) {
      method = undefined; // so that it is tried again
      return desk.result.trouble(error.message);
    }
    desk.sample?.draw();
    redraw(
      tools,
      desk.materials.length > 0,
      (knowsMaterials) =>
        context.may("measure") && [
          instrument().takes_orders && button("", "Collect spectra", () => collect(desk)),
          knowsMaterials && button("", [icon("add"), "Open a delivery"], () => openDelivery(desk)),
        ],
    );
  });
}

function watching({ name, takes_orders: continuous }) {
  const how = continuous
    ? `${name} measures without being asked.`
    : `Measure in the software of ${name}, and save the spectrum.`;
  const element = card(
    "Results come by themselves",
    h("p.muted", `${how} Each result appears here once it is in the record.`),
  );
  element.classList.add("sample");
  return element;
}
