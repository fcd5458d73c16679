// One certificate of the ledger: its files, and the history of its instrument.

import { get, post, url } from "../api.js";
import { badge, card, facts, h, table } from "../dom.js";
import { ask, button, labelled } from "../feedback.js";
import { address, refresh } from "../places.js";
import { first, oneLine, pick, specName, t } from "../words.js";

const TONES = { valid: "good", draft: "warn", replaced: "", withdrawn: "bad" };

export function statusBadges({ status, simulated }) {
  return [
    simulated && badge(t("mark.simulated"), "sim"),
    !(simulated && status === "valid") && badge(t(`status.${status}`), TONES[status]),
  ];
}

export function downloads({ number, files }) {
  const link = (suffix) =>
    h(
      suffix === ".pdf" ? "a.button.primary" : "a.button",
      { href: url("ledger/file", { number, suffix }), download: true },
      first(`file.${suffix.replace(/\W+/g, "_")}`) ?? suffix,
    );
  return h("div.row", files.map(link));
}

function linkTo(number) {
  return number && h("a.whole", { href: address("certificate", number) }, number);
}

export async function entryView(_signal, number) {
  const { entry, history } = await get("ledger/entry", { number });
  const about = facts([
    [t("field.spec"), specName(entry.spec)],
    [t("ledger.instrument"), oneLine(entry.instrument)],
    [t("field.manufacturer"), oneLine(entry.manufacturer)],
    [t("field.model"), entry.model],
    [t("field.serial"), entry.serial],
    [t("ledger.customer"), oneLine(entry.customer)],
    [t("field.date"), entry.calibrated],
    [t("ledger.issued"), entry.issued],
    [t("ledger.due"), entry.due],
    [t("result.record"), entry.record_id],
    [t("ledger.replaces"), linkTo(entry.replaces)],
    [t("issue.reason"), entry.reason],
    [t("ledger.replaced_by"), linkTo(entry.replaced_by)],
    [t("status.withdrawn"), entry.withdrawn],
  ]);
  const actions = h(
    "div.row",
    !entry.replaced_by &&
      h("a.button.small", { href: address("reissue", number) }, `${t("issue.reissue")}…`),
    entry.status === "valid" &&
      button(`${t("ledger.withdraw")}…`, () => withdraw(number), "small.danger"),
  );
  return h(
    "div.stack",
    h("div.title", h("h1", entry.number), statusBadges(entry)),
    h(
      "div.columns.entry",
      card(t("section.certificate"), about, downloads(entry), actions),
      historyCard(entry, history),
    ),
  );
}

function historyCard(entry, history) {
  const title = t("ledger.history", entry.serial);
  if (!history.length) return card(title, h("p.empty", t("ledger.no_history")));
  const row = ({ number, calibrated, state, label, result, expanded }) => [
    [h("span.whole", calibrated), " ", state && h("span.about.whole", t(`choice.${state}`))],
    linkTo(number),
    label && pick(label),
    h("b", result),
    expanded,
  ];
  const headings = [t("field.date"), t("ledger.number"), t("result.item"), t("result.value"), "U"];
  return card(
    title,
    table(headings, history.map(row), [3, 4]),
    h("img.drift", {
      src: url("ledger/drift.svg", { number: entry.number }),
      alt: t("ledger.drift"),
    }),
  );
}

function withdraw(number) {
  const reason = h("textarea", { name: "reason", required: true, rows: 3 });
  return ask({
    title: `${t("ledger.withdraw")} ${number}`,
    text: t("ledger.withdraw_text"),
    fields: [labelled(t("issue.reason"), reason)],
    confirm: t("ledger.withdraw"),
    danger: true,
    action: () => post("ledger/withdraw", { number, reason: reason.value }).then(refresh),
  });
}
