// A build or a validation, from its files to its result. The station keeps it, and not this page.

import { call, get, post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { askFor, form, reasonField, valuesOf, whoField } from "../../lib/forms.js";
import { button, card, empty, notice } from "../../lib/components.js";
import { cautionsOf } from "../../lib/scope.js";
import { factList, warningsOf } from "./facts.js";
import { slotsOf } from "./files.js";
import { asOptions, optionFields } from "./form.js";
import { back, go, missing, nameField } from "./parts.js";
import { scopeCard } from "./scope.js";
import { surveyOf } from "./survey.js";
import { typeName } from "./types.js";

const POLL_MS = 700;
const BUSY = ["queued", "running", "recording"];

export async function showJob(root, context, id) {
  fill(root, back(), empty("Loading…"));
  try {
    const [job, { limits }] = await Promise.all([get(`/api/jobs/${id}`), get("/api/jobs")]);
    const method = job.type === "validation" ? await get(`/api/methods/${job.method}`) : null;
    if (!context.signal.aborted) await new JobPage(root, context, job, limits, method).show(job);
  } catch (error) {
    if (error.status !== 404) throw error;
    fill(root, missing(error));
  }
}

class JobPage {
  #body = h(".stack");
  #typed; // the form's values, kept while files come and go

  constructor(root, { user, signal }, job, limits, method) {
    Object.assign(this, { user, signal, limits, method, path: `/api/jobs/${job.id}` });
    const title = method ? `Validate ${method.name}` : `New ${typeName(job.type).toLowerCase()}`;
    const backLink = method ? back(method.name, `#/methods/${method.hash}`) : back();
    const discard = button(".danger", "Discard", () => this.#discard());
    fill(root, backLink, h(".row", h("h1", title), discard), this.#body);
  }

  async show(job, problems = []) {
    if (BUSY.includes(job.state)) job = await this.#follow(job);
    if (this.signal.aborted) return;
    if (job.state === "recorded") location.replace(`#/methods/${job.method}`);
    else if (job.state === "open") this.#setUp(job, problems);
    else if (!this.method) this.#review(job);
    else await this.#record();
  }

  #setUp(job, problems) {
    const { file_mib: each, job_mib: all, files: most } = this.limits;
    const changed = async (more) => this.show(await get(this.path), more);
    const hasSpectra = job.files.some((file) => file.slot === "spectra");
    const read = h(
      ".stack",
      hasSpectra ? [h("progress"), empty("Reading…")] : empty("Add spectra to see them here."),
    );
    const options = h("div", empty("The options follow from what is read."));
    const files = card(
      "1. Files",
      this.method && h("p.muted", "Use samples that the method was not built from."),
      problems.slice(0, 5).map((text) => notice("bad", text)),
      problems.length > 5 && notice("bad", `${problems.length - 5} more were not added.`),
      slotsOf(job, this.limits, this.signal, changed),
      h("small.muted", `Up to ${each} MiB a file, and ${all} MiB or ${most} files in all.`),
    );
    const cards = h(".columns.steps", files, card("2. What was read", read), card("3. Options", options));
    fill(this.#body, job.error && notice("bad", job.error), cards);
    if (!hasSpectra) return;
    get(`${this.path}/survey`, {}, this.signal).then(
      (survey) => {
        fill(read, surveyOf(job, survey));
        fill(options, this.#options(job, survey));
      },
      (error) => fill(read, notice("bad", error.message, button("", "Read again", changed))),
    );
  }

  #options(job, survey) {
    if (survey.problem) return notice("warn", survey.problem);
    const fields = [
      optionFields(survey.form, job.options, this.#typed),
      this.method && [whoField(this.user), h("p.muted", "The result goes into the record, whatever it is.")],
    ];
    const element = form(fields, this.method ? "Validate" : "Build", async (values) => {
      const options = { type: job.type, ...asOptions(survey.form, values) };
      await this.show(await post(`${this.path}/run`, { options, user: values.user }));
    });
    element.oninput = () => (this.#typed = valuesOf(element));
    return element;
  }

  /** Shows the job's progress until it has ended. A lost connection is the shell's to show, and the job goes on. */
  async #follow(job) {
    const [title, stage] = [h("h2"), h("p.muted")];
    const cancel = button("", "Cancel", () => post(`${this.path}/cancel`));
    const reassurance = h(
      "p.muted",
      "You may leave this page or sign out. It will be under Methods when you return.",
    );
    fill(
      this.#body,
      h("section.card.running", { role: "status" }, title, h("progress"), stage, reassurance, cancel),
    );
    while (BUSY.includes(job.state) && !this.signal.aborted) {
      const waiting = job.state === "queued";
      const seconds = Math.max(0, Math.round(job.elapsed_s ?? 0));
      const elapsed = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
      fill(title, waiting ? "Waiting" : this.method ? "Validating" : "Building");
      fill(stage, waiting ? "The station runs one job at a time." : `${job.stage ?? "Working"} · ${elapsed}`);
      await new Promise((done) => setTimeout(done, POLL_MS));
      job = await get(this.path, {}, this.signal).catch((error) => {
        if (error.status === 404 && !this.signal.aborted) go();
        return job;
      });
    }
    return job;
  }

  #review(job) {
    const submit = async (values) => this.show(await post(`${this.path}/submit`, values));
    const fields = [
      h("p.muted", "It joins the station's methods as a draft, with you as its author."),
      nameField(),
      reasonField("Why it is needed, or what has changed."),
      whoField(this.user),
    ];
    const again = button("", "Change and build again", () => this.#setUp(job, []));
    const built = card(
      null,
      h(".row", h("h2", "What was built"), again),
      warningsOf(job.facts),
      factList(job.facts),
    );
    const columns = { style: { "--columns": "3fr 2fr" } };
    const cautions = h(".stack", { hidden: true });
    const scope = scopeCard(`${this.path}/scope`, this.signal, (found) => {
      fill(cautions, cautionsOf(found)).hidden = !found.cautions.length;
    });
    const cards = [h(".stack", scope, built), card("Submit it", form(fields, "Submit", submit))];
    fill(this.#body, cautions, h(".columns.top", columns, cards));
  }

  /** Records a validation that finished after its session had ended. */
  async #record() {
    try {
      await this.show(await post(`${this.path}/submit`));
    } catch (error) {
      const job = await get(this.path);
      if (job.state !== "finished") return this.show(job);
      fill(
        this.#body,
        notice(
          "bad",
          error.message,
          button("", "Try again", () => this.#record()),
        ),
      );
    }
  }

  async #discard() {
    const warning = h("p", "Its files, and any result that is not submitted, are deleted from the station.");
    if (await askFor("Discard this job", warning, "Discard", () => call("DELETE", this.path))) go();
  }
}
