// Every method of the station, and the user's unfinished jobs.

import { address, call, get, post } from "../../lib/api.js";
import { fill, h, redraw } from "../../lib/dom.js";
import { count, when } from "../../lib/format.js";
import { askFor, closeButton, field, openDialog, reasonField, whoField } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { badge, button, card, empty, table } from "../../lib/components.js";
import { go, nameField, stateBadge, validationBadge } from "./parts.js";
import { buildTypes, typeName } from "./types.js";

const REFRESH_MS = 3000;

export async function showList(root, { may, user, signal }) {
  const body = h(".stack", empty("Loading…"));
  const tools = may("develop") && [
    button("", [icon("upload"), "Upload a method"], () => upload(user)),
    button(".primary", [icon("add"), "Build a method"], choose),
  ];
  fill(root, h(".row", h("h1", "Methods"), tools), body);
  const refresh = async () => {
    const [{ methods }, own] = await Promise.all([
      get("/api/methods", {}, signal),
      may("develop") && get("/api/jobs", {}, signal),
    ]);
    const jobs = own ? own.jobs.filter((job) => job.files.length) : [];
    redraw(body, [methods, jobs], () => [jobs.length > 0 && jobsCard(jobs, methods), methodsCard(methods)]);
  };
  const timer = setInterval(() => refresh().catch(() => {}), REFRESH_MS); // the shell says if it is lost
  signal.addEventListener("abort", () => clearInterval(timer));
  await refresh();
}

function methodsCard(methods) {
  const rank = (method) => (method.active_on.length ? 0 : method.state === "retired" ? 2 : 1);
  const columns = {
    Method: (m) => [h("b", m.name), h("small.muted", typeName(m.type), " · ", h("code", m.hash.slice(0, 8)))],
    State: (m) => stateBadge(m.state),
    Validation: (m) => validationBadge(m.validation),
    "Active on": (m) => m.active_on.join(", ") || null,
    "Author.wide": (m) => [...new Set(m.authors.map((each) => each.name))].join(", ") || null,
    "Added.wide": (m) => when(m.added_utc),
  };
  return card(
    null,
    table(
      columns,
      [...methods].sort((a, b) => rank(a) - rank(b)),
      (m) => go(m.hash),
    ),
  );
}

function jobsCard(jobs, methods) {
  const nameOf = (hash) => methods.find((method) => method.hash === hash)?.name;
  const columns = {
    Job: (job) => h("b", job.method ? `Validation of ${nameOf(job.method)}` : typeName(job.type)),
    State: jobBadge,
    Files: (job) => count(job.files.length, "file"),
    Changed: (job) => when(job.changed_utc),
  };
  return card(
    "Your work in progress",
    table(columns, jobs, (job) => go("jobs", job.id)),
  );
}

function jobBadge({ state, error }) {
  if (error) return badge("bad", "Stopped");
  if (state === "finished") return badge("warn", "Finished, not yet submitted");
  return badge("plain", { open: "Being set up", queued: "Waiting" }[state] ?? "Running");
}

function choose() {
  const choices = buildTypes().map(({ type, title, purpose, icon: shape }) =>
    button(".choice", [icon(shape), h("span", h("b", title), h("small.muted", purpose))], async () =>
      go("jobs", (await post("/api/jobs", { type })).id),
    ),
  );
  openDialog(".method-choice", "Build a method", h(".stack", choices, h(".row", h(".grow"), closeButton("Cancel"))));
}

async function upload(user) {
  const name = nameField();
  const onchange = ({ target }) => {
    name.querySelector("input").value ||= target.files[0]?.name.replace(/\.sqm$/i, "") ?? "";
  };
  const hint = "A .sqm file from spectraqc build, of up to 128 MiB. You become its author.";
  const fields = [
    field("files", "Method file", { type: "file", accept: ".sqm", hint, onchange }),
    name,
    reasonField(),
    whoField(user),
  ];
  const event = await askFor("Upload a method", fields, "Submit", ({ files: [file], ...about }) =>
    call("PUT", address("/api/methods", { ...about, file: file.name }), { body: file }),
  );
  if (event) go(event.subject.replace("method:", ""));
}
