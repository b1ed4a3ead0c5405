// A job's files: uploading them, and taking those that the station collected.

import { ApiError, address, call, get, post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { askFor } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { button, notice, table, toast } from "../../lib/components.js";
import { size } from "./parts.js";
import { jobType } from "./types.js";

/** An upload area for each of a job's slots. `changed` is called when files are added or removed. */
export function slotsOf(job, limits, signal, changed) {
  const path = (query) => address(`/api/jobs/${job.id}/files`, query);
  return jobType(job.type).slots.map(({ name: slot, title, hint, collected }) => {
    const files = job.files.filter((file) => file.slot === slot);
    const progress = h("div", { hidden: true });
    const remove = async (name) => {
      await call("DELETE", path({ slot, name }));
      await changed();
    };
    const add = async (chosen) => {
      const problems = [];
      element.closest("main").inert = true; // nothing is run on half of the files
      for (const [done, file] of chosen.entries()) {
        const bar = h("progress", { value: done, max: chosen.length });
        fill(progress, bar, h("small.muted", `Uploading ${file.name}, ${size(file.size)}`)).hidden = false;
        try {
          if (file.size > limits.file_mib * 2 ** 20)
            throw new ApiError(`It is over ${limits.file_mib} MiB.`, 400);
          await call("PUT", path({ slot, name: file.name }), { body: file, signal });
        } catch (error) {
          problems.push(`${file.name} was not added. ${error.message}`);
          if (error.status === 400) continue;
          if (done + 1 < chosen.length)
            problems.unshift(`${count(chosen.length - done - 1, "file")} after it not sent.`);
          break;
        }
      }
      if (signal.aborted) return;
      element.closest("main").inert = false;
      await changed(problems).catch((error) => toast("bad", error.message));
    };
    const onchange = () => add([...picker.files]);
    const picker = h("input", { type: "file", multiple: true, hidden: true, "aria-label": title, onchange });
    const line = (file) => {
      const removal = button(".quiet", "Remove", () => remove(file.name));
      removal.ariaLabel = `Remove ${file.name}`;
      return h("li", h("span", file.name), h("span.muted", size(file.bytes)), removal);
    };
    const element = h(
      `.slot${slot === "spectra" ? ".first" : ""}`,
      {
        ondragover: (event) => event.preventDefault(),
        ondrop: (event) => (event.preventDefault(), add([...event.dataTransfer.files])),
      },
      h(
        ".row",
        h(".grow", h("b", title), h("small.muted", hint)),
        files.length > 3 && button(".quiet", `Remove all ${files.length}`, () => remove()),
        collected && button("", "Use collected", async () => (await pickCollected(job, slot)) && changed()),
        button("", [icon("upload"), "Add files"], () => picker.click()),
      ),
      picker,
      progress,
      files.length > 0 && h("ul.files", files.map(line)),
    );
    return element;
  });
}

async function pickCollected(job, slot) {
  const { collections } = await get("/api/collections");
  if (!collections.length) return toast("plain", "Nothing has been collected on this station yet.");
  const tick = (label, attributes) => h("input", { type: "checkbox", "aria-label": label, ...attributes });
  const ticks = collections.map((each) =>
    tick(`${each.material ?? "Unnamed"}, ${each.day}`, { name: each.id }),
  );
  const all = tick("All", { onchange: () => ticks.forEach((each) => (each.checked = all.checked)) });
  const columns = {
    "": (each) => ticks[collections.indexOf(each)],
    Material: (each) => each.material,
    Lot: (each) => each.lot,
    "Day.nowrap": (each) => each.day,
    Instrument: (each) => each.instrument,
    "Scans.number": (each) => each.seqs.length,
  };
  const list = h(".collections", table(columns, collections));
  fill(list.querySelector("th"), all);
  const advice =
    job.type === "validation" && notice("plain", "Choose lots or days that the method was not built from.");
  return askFor("Collected on this station", [advice, list], "Add", (values) => {
    const chosen = Object.keys(values)
      .filter((id) => values[id])
      .map(Number);
    if (!chosen.length) throw new ApiError("Tick one or more.", 400);
    return post(`/api/jobs/${job.id}/collections`, { slot, collections: chosen });
  });
}
