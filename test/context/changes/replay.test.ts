import fc from "fast-check";
import { expect, test } from "vitest";
import { type Change, undone } from "../../../src/records/changes.ts";
import type { CommonRecord } from "../../../src/records/schemas.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { gather, openStore } from "../harness.ts";
import { MemoryConnection } from "../memory-connection.ts";

const some = <Value>(...values: Value[]) => fc.constantFrom(...values);
const dealFields = fc.record({
  kind: some("deal" as const),
  status: some("open", "won", "lost"),
  stage: some(null, "Proposal", "Closing", "nul\0", "lone \ud800"),
  amount: some(null, { amount: "5", currency: "USD" }, { amount: "5", currency: null }),
  closeDate: some(null, "2027-01-01", "2027-02-01T10:00:00Z"),
  custom: fc.dictionary(some("Region", "a.b"), some<string | number | boolean>("EMEA", 0, false)),
});
const ticketFields = fc.record({
  kind: some("ticket" as const),
  open: some(null, true, false),
  subject: some(null, "One"),
});
const edit = fc.record({ at: fc.nat(15), fields: fc.oneof(dealFields, ticketFields), removes: fc.nat(9) });
const rounds = fc.array(fc.array(edit, { minLength: 5, maxLength: 20 }), { minLength: 8, maxLength: 8 });

/** By id, without what the feed does not track. */
const stateOf = (records: CommonRecord[]) =>
  new Map(records.map((one) => [one.id, { ...one, fetchedAt: "", raw: {}, custom: { ...one.custom } }]));

test.each(DIALECTS)("undoing the feed from today's records gives each earlier state on %s", async (dialect) => {
  const crm = new MemoryConnection("crm", [{ kind: "account", id: "A", name: "Maple" }], ["account", "deal", "ticket"]);
  crm.pageSize = 7;
  const { sync, as } = await openStore(await testStorage(dialect), [crm]).start();
  const read = async () => (await gather(as(), "Maple")).sources[0];
  const states = [await read()];
  const [written, removed] = [new Map<string, object[]>(), new Set<string>()];
  for (const [round, edits] of fc.sample(rounds, { seed: 18, numRuns: 1 })[0].entries()) {
    const full = round % 3 === 2;
    for (const { at, fields, removes } of edits) {
      const id = `${fields.kind}-${at}`;
      if (removed.has(id)) continue;
      const comments = [...(written.get(id) ?? []), { internal: false, text: `Round ${round}` }];
      written.set(id, comments);
      crm.put({ ...fields, id, comments, account: { ids: ["A"] } });
      if (removes === 0 && removed.add(id)) crm.remove(fields.kind, id, { silent: full });
    }
    await sync("crm", full);
    states.push(await read());
  }

  const feed: Change[] = [];
  for (let page = await as().changes({ limit: 9 }); ; page = await as().changes({ limit: 9, cursor: page.cursor })) {
    feed.push(...page.changes);
    if (!page.more) break;
  }
  const today = await read();
  expect(feed).toEqual(today.history?.changes);
  expect(new Set(feed.map(({ type }) => type))).toEqual(new Set(["created", "changed", "deleted"]));
  for (const { records, history } of states) {
    const since = feed.filter(({ seq }) => seq > Number(history?.position?.[1]));
    const replayed = today.records.flatMap((record) => {
      const own = since.filter(({ recordId }) => recordId === record.id);
      return own[0]?.type === "created"
        ? []
        : own.reduceRight((version, { fields }) => undone(version, fields), record);
    });
    // A deleted record's words are erased, so the feed can only name it.
    const deleted = since.flatMap(({ type, recordId }) => (type === "deleted" ? recordId : []));
    expect(stateOf(replayed)).toEqual(stateOf(records.filter(({ id }) => !deleted.includes(id))));
  }
});
