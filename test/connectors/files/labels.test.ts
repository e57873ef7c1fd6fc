import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { filesConfigSchema } from "../../../src/connectors/files/config.ts";
import * as kinds from "../../../src/connectors/values/labels.ts";
import { ACTIVITY_TYPE_WORDS } from "../../../src/connectors/values/words/activities.ts";
import { INVOICE_STATUS_WORDS, SUBSCRIPTION_STATUS_WORDS } from "../../../src/connectors/values/words/billing.ts";
import { STAGE_WORDS } from "../../../src/connectors/values/words/stages.ts";
import { PRIORITY_WORDS, TICKET_STATUS_WORDS } from "../../../src/connectors/values/words/support.ts";
import { compileDossier } from "../../../src/research/dossier/dossier.ts";
import { writeBrief } from "../../../src/research/report/brief.ts";
import { findSignals } from "../../../src/research/signals/signals.ts";
import { accountKeys } from "../../fixtures/connector.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

const [PAST, AHEAD] = ["2021-03-14", "2099-02-15"];

/** Each row is a stage, a close date and a probability. */
function deals(rows: string[], config = {}) {
  const lines = rows.map((row, at) => `${at + 1},Deal ${at + 1},Acme,USD 10,${row}`);
  return openFiles(
    { "deals.csv": ["Id,Name,Account,Amount,Stage,Close Date,Probability", ...lines].join("\n") },
    config,
  );
}

async function briefOn({ connection }, asOf: string) {
  const { records } = await connection.accountRecords(accountKeys({ names: ["Acme"] }));
  const account = { name: "Acme", domains: [], sources: [], industry: null, location: null };
  const coverage = { connection: "crm", status: "ok" as const, detail: "" };
  const dossier = compileDossier(account, [{ records, coverage }], { asOf, chosen: true });
  const brief = writeBrief(dossier, findSignals(dossier), { topics: [], terms: [] });
  return { ...brief, text: JSON.stringify([brief.sections, brief.coverage]) };
}

test.each([
  ["stages", STAGE_WORDS, kinds.STAGE],
  ["ticket statuses", TICKET_STATUS_WORDS, kinds.TICKET_STATUS],
  ["priorities", PRIORITY_WORDS, kinds.PRIORITY],
  ["invoice statuses", INVOICE_STATUS_WORDS, kinds.INVOICE_STATUS],
  ["subscription statuses", SUBSCRIPTION_STATUS_WORDS, kinds.SUBSCRIPTION_STATUS],
  ["activity types", ACTIVITY_TYPE_WORDS, kinds.ACTIVITY_TYPE],
])("no language's %s contradict another's", (_, vocabulary, kind) => {
  const misread = Object.entries<Record<string, string>>(vocabulary).flatMap(([meaning, languages]) =>
    Object.values(languages)
      .flatMap((list) => list.replaceAll("*", "").split(/,\s*/))
      .filter((label) => kind.read(label) !== meaning || kind.read(`2 - ${label}`) !== meaning),
  );
  expect(misread).toEqual([]);
});

describe("a deal's status", () => {
  test.each([
    [
      "usual labels",
      ["Cierre ganado", "Cierre perdido", "Fechado ganho", "Fermée gagnée", "Chiusa vinta", "受注", "失注"].map(
        (label) => `${label},${PAST},`,
      ),
      "won lost won won won won lost",
    ],
    ["a signature, where nothing else is a win", [`Contract Executed,${PAST},`], "won"],
    ["probability", [`Klaar,${PAST},100`, `Weg,${PAST},0`, `Bezig,${PAST},40`], "won lost open"],
    ["probability as a fraction", [`Klaar,${PAST},1`, `Bezig,${PAST},0.4`], "won open"],
    [
      "close dates ahead",
      [`Blue,${AHEAD},`, `Blue,${PAST},`, `Stage 2,${AHEAD},`, `Tech Eval,${PAST},`],
      "open open open open",
    ],
    ["a step before the closing one", [`2 - Shape,${PAST},`, `6 - Closed Won,${PAST},`], "open won"],
  ])("follows from %s without a warning", async (_, rows, statuses) => {
    const { list, problems } = deals(rows);
    expect((await list("deals")).map(({ status }) => status).join(" ")).toBe(statuses);
    expect(await problems()).toEqual([]);
  });

  test.each([
    "Unqualified",
    "Handed over",
    "Proposal rejected",
    "Offerta accettata",
    "Closed",
    "102938475",
    "Contract Executed",
  ])("is unknown for %s, which is named once with its setting", async (label) => {
    const rows = [`${label},${PAST},`, `${label},${PAST},`, `Won,${PAST},`, `Lost,${PAST},`];
    const { list, problems } = deals(rows);
    expect((await list("deals")).map(({ status }) => status)).toEqual(["unknown", "unknown", "won", "lost"]);
    expect(await problems()).toEqual([
      expect.stringContaining(`"${label}" is not a known label (2 rows). Set labels: { stage: { "${label}": `),
    ]);
    for (const config of [
      { labels: { stage: { [label]: "lost" } } },
      { labels: { [label]: "lost" } },
      { stages: { [label]: "lost" } },
    ])
      expect(await deals(rows, config).problems()).toEqual([]);
  });

  test("follows a closing stage beside a status that only says Active", async () => {
    const { list } = openFiles({ "deals.csv": "Name,Account,Stage,Status,Amount\nA,Acme,Closed Won,Active,1" });
    expect(await list("deals")).toMatchObject([{ status: "won" }]);
  });

  test("is never open for a made-up label on a deal that looks finished", async () => {
    const property = fc.asyncProperty(fc.stringMatching(/^zq[a-z]{1,8}$/), async (label) => {
      expect(await deals([`${label},${PAST},`]).list("deals")).toMatchObject([{ status: "unknown", stage: label }]);
    });
    await fc.assert(property, { seed: 15, numRuns: 10 });
  });

  test("that is unknown is shown with its label, and neither counted nor called slipped", async () => {
    const { metrics, text } = await briefOn(deals([`Handed over,${PAST},`]), "2026-12-18");
    expect(metrics).toEqual({ openDeals: 0, wonDeals: 0, lostDeals: 0, unknownDeals: 1, wonValue: [] });
    expect(text).toMatch(/Status unknown: .*stage Handed over/);
    expect(text).not.toContain("past its close date");
  });
});

describe("the labels setting", () => {
  const files = {
    "invoices.csv": "Invoice Number,Account,Total,Status\nR-1,Acme,7300,Überfällig\nR-2,Acme,5,Mahnlauf",
    "tickets.csv":
      "Ticket ID,Account,Subject,Status,Priority\n1,Acme,A,In Bearbeitung,Dringend\n2,Acme,B,Beim Labor,A1",
  };

  test("is named for each label that is not known", async () => {
    const { list, problems } = openFiles(files);
    expect(await list("invoices")).toMatchObject([{ status: "open" }, { status: null }]);
    expect(await list("tickets")).toMatchObject([
      { open: true, priority: "urgent" },
      { open: null, priority: null },
    ]);
    expect(await problems()).toHaveLength(3);
  });

  test("serves every field, and a file's own wins", async () => {
    const { list, problems } = openFiles(files, {
      labels: { Mahnlauf: "open", "Beim Labor": "closed", priority: { A1: "urgent" } },
      files: { "tickets.csv": { labels: { "beim labor": "open" } } },
    });
    expect(await list("invoices")).toMatchObject([{ status: "open" }, { status: "open" }]);
    expect((await list("tickets"))[1]).toMatchObject({ open: true, priority: "urgent" });
    expect(await problems()).toEqual([]);
  });

  test.each([{ Done: "finished" }, { priority: { P0: "won" } }, { colour: { Red: "urgent" } }])(
    "refuses %j",
    (labels) => expect(filesConfigSchema.safeParse({ path: ".", labels }).success).toBe(false),
  );
});

describe("a subscription", () => {
  const subscriptions = (row: string) =>
    openFiles({ "subscriptions.csv": `Subscription ID,Account,Plan,Status,End Date,Churn Flag\nS1,Acme,Pro,${row}` });

  test.each([
    [`,${PAST},True`, { status: "ended", cancelsAt: PAST }],
    [`,${PAST},`, { status: "ended", cancelsAt: PAST }],
    [`,${AHEAD},True`, { status: "active", cancelsAt: AHEAD, renewsAt: null }],
    [`Gekündigt,${AHEAD},`, { status: "active", cancelsAt: AHEAD, renewsAt: null }],
    [`Non-renewing,${AHEAD},`, { status: "active", cancelsAt: AHEAD, renewsAt: null }],
    [`,${AHEAD},False`, { status: "active", cancelsAt: null, renewsAt: AHEAD }],
    [",,False", { status: "active", cancelsAt: null }],
  ])("with %s is %j", async (row, expected) => {
    const { list, problems } = subscriptions(row);
    expect(await list("subscriptions")).toMatchObject([expected]);
    expect(await problems()).toEqual([]);
  });

  test("with a label that is not known has no renewal", async () => {
    const files = subscriptions(`Frozen,${AHEAD},`);
    expect(await files.problems()).toEqual([expect.stringContaining('"Frozen" is not a known label')]);
    const { text } = await briefOn(files, "2026-12-18");
    expect(text).toContain("status unknown");
    expect(text).not.toMatch(/renew/i);
  });

  test("that has ended says when, and was running before", async () => {
    const files = subscriptions(`,${PAST},True`);
    expect((await briefOn(files, "2026-12-18")).text).toContain("ended on 14 Mar 2021");
    expect((await briefOn(files, "2021-02-01")).text).toContain("set to cancel");
  });
});

test.each([
  ["invoices", "number,company,amount,Etap"],
  ["tickets", "id,company,subject,Etap"],
])("%s whose state is under an unknown header ask for that column", async (entity, headers) => {
  const files = { [`${entity}.csv`]: `${headers}\n1,Acme,10,nowy\n2,Bolt,20,nowy\n3,Acme,30,gotowy\n` };
  expect(await openFiles(files).problems()).toEqual([
    `${entity}.csv: no column gives the ${entity}' statuses. Set "columns.status", to null if there is none.`,
  ]);
  const none = { files: { [`${entity}.csv`]: { columns: { status: null } } } };
  expect(await openFiles(files, none).problems()).toEqual([]);
});

test("an unknown stage is not taken for open because its deals have no close date", async () => {
  const rows = ["1,Acme,Won,5,2026-01-05", "2,Acme,Lost,5,2026-01-06", "3,Acme,Benched,5,"];
  const { list, problems } = openFiles({ "deals.csv": ["id,account,stage,amount,close date", ...rows].join("\n") });
  expect((await list("deals")).map(({ status }) => status)).toEqual(["won", "lost", "unknown"]);
  expect(await problems()).toEqual([expect.stringContaining('"Benched" is not a known label')]);
});
