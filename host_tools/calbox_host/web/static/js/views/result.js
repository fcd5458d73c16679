// One record or table: how it was read, its results, its paperwork and its certificate.

import { get, post, upload } from "../api.js";
import { badge, card, debounce, fill, h } from "../dom.js";
import { attempt, button, fileButton, labelled, notice, switcher } from "../feedback.js";
import { dropDown } from "../fields.js";
import { description, mark, paperworkForm, procedureForm } from "../jobform.js";
import { keep, recall } from "../kept.js";
import { go, refresh } from "../places.js";
import { specName, t } from "../words.js";
import { findings } from "./findings.js";
import { issuePanel } from "./issue.js";

const CHECK_DELAY_MS = 400;

/** `source` is {file}, or {certificate} to issue that one anew. */
export async function resultView(signal, source) {
  const key = `result.${source.file ?? source.certificate}`;
  const choices = recall(key) ?? {}; // the job as it was edited, and the sheet
  const choose = (changes) => (keep(key, { ...choices, ...changes }), refresh());
  const [form, first] = await Promise.all([
    description(),
    post("results", { ...source, ...choices }),
  ]);
  const job = choices.job ?? first.job;
  const title = heading(first, source);
  const reading = first.table && howToRead(form, first, job, choices.sheet, choose);
  if (!job) return h("div.stack", title, reading);

  const request = () => ({ ...source, job, sheet: choices.sheet });
  const results = h("div.stack");
  let checks = 0;
  async function check() {
    const turn = ++checks;
    const answer = await post("results", request());
    if (turn === checks && !signal.aborted) show(answer);
  }
  const checkSoon = debounce(() => attempt(check), CHECK_DELAY_MS);
  const changed = () => {
    checks += 1;
    keep(key, Object.assign(choices, { job }));
    issue.outdate();
    checkSoon();
  };
  const paperwork = h(
    "div.stack",
    await otherPaperwork((other) => choose({ job: other })),
    first.table && procedureForm(form, job, changed),
    paperworkForm(form, job, changed),
  );
  const tabs = h("div.tabs");
  function showTab(tab) {
    [results.hidden, paperwork.hidden] = [tab !== "results", tab !== "paperwork"];
    const names = ["results", "paperwork"].map((each) => [each, t(`result.tab_${each}`)]);
    fill(tabs, switcher(names, tab, showTab));
    keep("tab", { key, tab });
  }
  const issue = issuePanel(request, paperwork, () => showTab("paperwork"), issued);
  function issued({ number }) {
    if (!first.table) keep(key, null); // the ledger has this record's paperwork now
    return source.certificate ? go("certificate", number) : check();
  }
  function show(answer) {
    fill(results, findings(answer));
    mark(paperwork, answer.review);
    issue.update(answer);
  }
  show(first);
  showTab(recall("tab")?.key === key ? recall("tab").tab : "results");
  if (first.origin?.aborted) return h("div.stack", title, results);
  return h(
    "div.stack",
    title,
    h(
      "div.columns.result",
      h("div.stack", reading, tabs, results, paperwork),
      h("div.side", issue),
    ),
  );
}

function heading({ name, origin, table }, { certificate }) {
  return h(
    "div.title",
    h("h1", certificate ? t("result.reissue", certificate) : table ? name : (origin?.id ?? name)),
    origin && h("span.about", specName(origin.spec)),
    origin?.simulated && badge(t("mark.simulated"), "sim"),
    origin?.aborted && badge(t("mark.aborted"), "warn"),
  );
}

/** The specification and the sheet of a table, and why each specification refuses it. */
function howToRead(form, { sheets, refusals, blank }, job, sheet, choose) {
  // Another specification has another procedure, but the paperwork that was typed still holds.
  const { procedure: _procedure, channels: _channels, ...paperwork } = job ?? blank;
  const specs = form.specs.map((spec) => [spec, specName(spec)]);
  const specChooser = dropDown(job ? specs : [[undefined, "—"], ...specs], job?.spec, (spec) =>
    choose({ job: { ...paperwork, spec } }),
  );
  const sheetOptions = [[undefined, t("result.any_sheet")], ...sheets.map((name) => [name, name])];
  const sheetChooser = dropDown(sheetOptions, sheet, (name) => choose({ sheet: name }));
  const refused = Object.entries(refusals ?? {}).filter(([, why]) => why);
  const ambiguous = refused.length < form.specs.length;
  return card(
    null,
    h(
      "div.row",
      labelled(t("result.read_as_spec"), specChooser),
      sheets.length > 1 && labelled(t("result.sheet"), sheetChooser),
    ),
    !job && ambiguous && notice("info", t("result.ambiguous")),
    !job &&
      !ambiguous &&
      notice(
        "bad",
        t("result.unreadable"),
        refused.map(([spec, why]) => h("p.cause", h("b", `${t(`code.${spec}`)}: `), why)),
      ),
  );
}

/** Ways to take the paperwork from elsewhere. Null goes back to what the file came with. */
async function otherPaperwork(use) {
  const { saved } = await get("jobs");
  const options = [[null, t("result.from_saved")], ...saved.map((name) => [name, name])];
  const chooser = dropDown(options, null, (name) =>
    attempt(async () => use(await get("job/saved", { name }))),
  );
  chooser.ariaLabel = t("result.from_saved");
  return h(
    "div.row.sources",
    saved.length > 0 && chooser,
    fileButton(
      t("result.from_file"),
      ".toml",
      async ([file]) => use(await upload("job/upload", file)),
      "small",
    ),
    button(t("result.revert"), () => use(undefined), "small"),
  );
}
