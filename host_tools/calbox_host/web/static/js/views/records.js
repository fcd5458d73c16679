// Records and tables: dropping them in, fetching them from the box, and finding them again.

import { get, post, upload } from "../api.js";
import { badge, card, debounce, fill, h, region, table } from "../dom.js";
import { attempt, button, dialog, fileButton, notice } from "../feedback.js";
import { watch } from "../live.js";
import { address, go, refresh } from "../places.js";
import { oneLine, t } from "../words.js";
import { openJob } from "./job.js";
import { pullRecords } from "./start.js";

const KINDS = ".json,.csv,.tsv,.txt,.xlsx,.xls,.toml,.pdf";

/** A file may be dropped anywhere on the page. */
export function acceptDrops() {
  const hover = (on) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", on);
    if (event.type === "drop") attempt(() => take([...event.dataTransfer.files]));
  };
  addEventListener("dragover", hover(true));
  addEventListener("dragleave", hover(false));
  addEventListener("drop", hover(false));
}

async function take(files) {
  if (files.length === 1) return open(files[0]);
  const refusals = [];
  for (const file of files) {
    await upload("records/upload", file).catch((error) => refusals.push(error.message));
  }
  go("records");
  if (refusals.length)
    report(
      t("records.refused"),
      refusals.map((text) => notice("bad", null, text)),
    );
}

async function open(file) {
  if (/\.toml$/i.test(file.name)) return openJob(await upload("job/upload", file));
  if (/\.pdf$/i.test(file.name)) {
    const { ok, conclusion, checks } = await upload("verify", file);
    const line = (check) => h(`li.${{ true: "pass", false: "fail" }[check.ok] ?? ""}`, check.text);
    return report(file.name, [
      notice(ok ? "good" : "bad", conclusion),
      h("ul.checks", checks.map(line)),
    ]);
  }
  go("result", (await upload("records/upload", file)).key);
}

function report(title, content) {
  const close = h(
    "div.row.end",
    button(t("common.close"), () => element.close()),
  );
  const element = dialog(h("div.stack", h("h2", title), content, close));
}

export async function recordsView(signal) {
  const search = h("input", {
    type: "search",
    placeholder: t("common.search"),
    "aria-label": t("common.search"),
  });
  const list = h("div");
  async function load() {
    const wanted = search.value;
    const { rows, folder } = await get("records", { search: wanted });
    if (wanted !== search.value) return;
    const headings = ["name", "time", "spec", "instrument", "serial"].map((key) =>
      t(`records.${key}`),
    );
    fill(
      list,
      rows.length ? table([...headings, ""], rows.map(row)) : h("p.empty", t("records.none")),
      h("p.about", t("records.folder", folder)),
    );
  }
  search.addEventListener(
    "input",
    debounce(() => attempt(load), 200),
  );
  const pull = (again) => () => pullRecords(again).then(load);
  const fromBox = region("div.row", ({ waiting }) => [
    button(`${t("records.fetch")} (${waiting})`, pull(false), waiting ? "primary" : ""),
    button(t("records.fetch_all"), pull(true)),
  ]);
  watch(({ link, waiting }) => fromBox.show(link === "connected" && { waiting }), signal);
  await load();
  return h(
    "div.stack",
    h(
      "section.drop",
      h("h2", t("records.drop")),
      h("p", t("records.drop_text")),
      fileButton(t("records.choose"), KINDS, take, "primary"),
    ),
    card(null, h("div.row", h("h2.grow", t("records.title")), fromBox, search), list),
  );
}

function row(file) {
  const remove = () => post("records/remove", { file: file.key }).then(refresh);
  return [
    h("a", { href: address("result", file.key) }, file.name),
    h("span.whole", file.time),
    file.spec && t(`code.${file.spec}`),
    oneLine(file.instrument),
    h("span.whole", file.serial),
    [
      file.simulated && badge(t("mark.simulated"), "sim"),
      file.aborted && badge(t("mark.aborted"), "warn"),
      file.damaged && badge(t("mark.damaged"), "bad"),
      file.table && [badge(t("mark.table")), button(t("common.remove"), remove, "link")],
    ],
  ];
}
