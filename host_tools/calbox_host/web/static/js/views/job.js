// Filling in a job. The form is kept in the browser at every key, and checked by the server.

import { download, get, post, upload } from "../api.js";
import { card, debounce, fill, h, region } from "../dom.js";
import { ask, attempt, button, fileButton, labelled, notice, toast } from "../feedback.js";
import { description, faultList, mark, measurementForm, paperworkForm } from "../jobform.js";
import { keep, recall } from "../kept.js";
import { watch } from "../live.js";
import { address, go } from "../places.js";
import { t } from "../words.js";
import { exampleChooser, startRun } from "./start.js";

const CHECK_DELAY_MS = 250;

export async function jobView(signal, wanted) {
  const job = recall("job");
  return job && wanted !== "new" ? editor(job, signal) : chooser();
}

/** Put a job in the form. One with changes that were never saved or run is not dropped unasked. */
export function openJob(job) {
  const action = () => {
    keep("job", job);
    keep("job-edited", null);
    go("job");
  };
  if (!recall("job-edited")) return action();
  const text = t("job.replace_text", recall("job")?.name ?? "");
  return ask({ title: t("job.replace"), text, confirm: t("job.discard"), danger: true, action });
}

async function chooser() {
  const { examples, saved } = await get("jobs");
  const example = exampleChooser(examples);
  const open = async (path, name) => openJob(await get(path, { name }));
  const take = async ([file]) => openJob(await upload("job/upload", file));
  const savedJob = (name) =>
    h(
      "li",
      button(name, () => open("job/saved", name), "link"),
    );
  return h(
    "div.welcome",
    h("h1", t("job.title")),
    h("p.lead", t("job.lead")),
    h(
      "div.choices",
      card(
        t("job.new"),
        h("p", t("job.new_text")),
        labelled(t("job.like"), example),
        h(
          "div.row",
          button(t("job.create"), () => open("job/new", example.value), "primary"),
          button(t("job.whole_example"), () => open("job/example", example.value)),
        ),
      ),
      card(
        t("job.saved"),
        saved.length ? h("ul.saved", saved.map(savedJob)) : h("p.about", t("job.none_saved")),
      ),
      card(
        t("job.file"),
        h("p", t("job.file_text")),
        h("div.row", fileButton(t("job.open_file"), ".toml", take)),
      ),
    ),
    recall("job") &&
      h("p", h("a", { href: address("job") }, t("job.back", recall("job").name ?? ""))),
  );
}

async function editor(job, signal) {
  const form = await description();
  const summary = h("div.stack.tight");
  let checks = 0;
  async function check() {
    const turn = ++checks;
    const review = await post("job/check", { job });
    if (turn !== checks) return;
    mark(sections, review);
    fill(summary, verdict(job, sections, review));
  }
  const checkSoon = debounce(() => attempt(check), CHECK_DELAY_MS);
  const changed = () => {
    keep("job", job);
    keep("job-edited", true);
    checkSoon();
  };
  const sections = h(
    "div.stack",
    measurementForm(form, job, changed),
    paperworkForm(form, job, changed),
  );

  const start = async () => {
    await startRun(job);
    keep("job-edited", null);
    go("box");
  };
  const starter = region("div.stack.tight", ({ ready, link }) => {
    if (ready) return button(t("job.start"), start, "primary.large");
    const label = t(link === "none" ? "job.connect_first" : "job.box_busy");
    return h("a.button.large", { href: address("box") }, label);
  });
  watch(
    ({ link, run }) => starter.show({ link, ready: link === "connected" && run?.state === "idle" }),
    signal,
  );
  await check();
  const actions = card(
    null,
    starter,
    h(
      "div.row.even",
      button(t("job.save"), () => save(job), "small"),
      button(
        t("job.download"),
        () => download("job/file", { job }, `${job.name ?? "job"}.toml`),
        "small",
      ),
      h("a.button.small", { href: address("job", "new") }, t("job.other")),
    ),
    summary,
  );
  return h("div.columns.job", sections, h("div.side.sticky", actions));
}

function verdict(job, sections, { faults, missing, placeholders }) {
  if (faults.length) return faultList(sections, faults, "bad", t("job.faulty"));
  return [
    job.channels
      ? notice("good", t(missing.length ? "job.can_run" : "job.complete"))
      : notice("warn", null, h("p", t("job.no_channels"))),
    missing.length > 0 && faultList(sections, missing, "info", t("job.still_needed")),
    placeholders.length > 0 && notice("warn", null, h("p", t("job.placeholders"))),
  ];
}

async function save(job) {
  const write = async (replace) => {
    const { name, notes } = await post("job/save", { job, replace });
    keep("job-edited", null);
    toast(t("job.saved_as", name));
    for (const note of notes) toast(note, "warn");
  };
  try {
    await write(false);
  } catch (error) {
    if (error.code !== "exists") throw error;
    const text = t("job.overwrite_text", job.name ?? "job");
    await ask({
      title: t("job.overwrite"),
      text,
      confirm: t("job.overwrite"),
      action: () => write(true),
    });
  }
}
