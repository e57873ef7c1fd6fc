import { expect, test } from "vitest";
import { Policies } from "../../../src/access/policy/policies.ts";
import type { ContextReader } from "../../../src/context/context-reader.ts";
import type { RecordKind } from "../../../src/records/schemas.ts";
import { entryOf, openStore } from "../../context/harness.ts";
import { type Fields, MemoryConnection } from "../../context/memory-connection.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { openCopies } from "./copies.ts";

const USERS = ["ann@ours.example", "bob@ours.example"];
const GRANTS = ["north", "south", "board"];
const NAMES = ["Alder", "Birch", "Cedar", "Dogwood"];
const RULES = [
  { hide: ["crm/deals/amount"] },
  { hide: ["crm/deals/owner", "desk/tickets/priority"] },
  { hide: ["crm/accounts/industry"] },
  { deny: ["crm/accounts"] },
  { deny: ["desk"] },
  { deny: ["old/deals"] },
];
const STEPS = 14;

function world(seed: number) {
  let state = seed;
  const below = (limit: number) => ((state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) >>> 8) % limit;
  const pick = <Item>(items: Item[]) => items[below(items.length)];
  const some = <Item>(items: Item[]) => items.filter(() => below(2) === 0);
  const link = () =>
    pick([
      { ids: [`a${below(4)}`] },
      { ids: [`a${below(4)}`, `a${below(4)}`] },
      { names: [pick(NAMES)] },
      { domains: [`${pick(NAMES).toLowerCase()}.example`] },
    ]);
  const record = (kind: RecordKind, number = below(6)): Fields => {
    const shared = { kind, id: `${kind[0]}${number}`, readers: below(3) === 0 ? some(GRANTS) : null };
    const name = NAMES[(number + (below(6) === 0 ? 1 : 0)) % 4];
    if (kind === "account")
      return { ...shared, name, domains: some([`${name.toLowerCase()}.example`]), industry: pick(["Retail", null]) };
    if (kind === "ticket") return { ...shared, account: link(), priority: pick(["urgent", "low"]), open: true };
    const amount = { amount: `${1 + below(2)}00.25`, currency: "EUR" };
    const account = below(2) === 0 ? link() : { names: [name] };
    return { ...shared, account, name: `Deal ${number}`, status: "open", amount, owner: pick(["Ines", "Omar"]) };
  };
  const holds: Record<string, RecordKind[]> = { crm: ["account", "deal"], old: ["deal"], desk: ["account", "ticket"] };
  const people = () => Object.fromEntries(USERS.map((user) => [user, some(GRANTS)]));
  const sources = Object.entries(holds).map(([name, kinds]) => {
    const records = kinds.flatMap((kind) => [0, 1, 2, 3, 4].map((number) => record(kind, number)));
    return new MemoryConnection(name, records).withPeople(people());
  });
  return { below, pick, some, record, holds, people, sources };
}

const sorted = (rows: unknown[]) => rows.map((row) => JSON.stringify(row)).sort();

async function bySearch(reader: ContextReader) {
  const all = async (kind: RecordKind) => (await reader.search({ kind, limit: 100 })).records;
  const idsOf = ({ accounts }: Awaited<ReturnType<typeof all>>[number]) =>
    accounts.map(({ sources: [lead] }) => `${lead.connection}:${lead.id}`);
  const [accounts, deals, tickets] = [await all("account"), await all("deal"), await all("ticket")];
  const shown = new Set(deals.map(({ connection, id }) => `${connection} ${id}`));
  const changes = (await reader.changes({ limit: 1000 })).changes.filter(
    ({ kind, type, connection, recordId }) =>
      kind !== "deal" || type === "deleted" || shown.has(`${connection} ${recordId}`),
  );
  return {
    accounts: [
      ...new Set(sorted(accounts.map((one) => [...idsOf(one), one.accounts[0].name, one.accounts[0].industry]))),
    ],
    deals: sorted(
      deals.map(
        (one) =>
          one.kind === "deal" && [
            one.connection,
            one.id,
            idsOf(one),
            one.amount && Number(one.amount.amount),
            one.owner,
          ],
      ),
    ),
    tickets: sorted(tickets.map((one) => one.kind === "ticket" && [one.connection, one.id, idsOf(one), one.priority])),
    changes: sorted(
      changes.flatMap(({ connection, recordId, type, fields }) =>
        (type === "changed" ? fields : [{ field: null }]).map(({ field }) => [connection, recordId, type, field]),
      ),
    ),
  };
}

test.each(DIALECTS.map((dialect, at) => [dialect, 1 + at] as const))(
  "on %s, the tables and search show each caller the same records and fields as the world changes",
  async (dialect, seed) => {
    const { below, pick, some, record, holds, people, sources } = world(seed);
    const storage = await testStorage(dialect);
    const { store, as, sync } = await openStore(
      storage,
      sources.map((one) => entryOf(one)),
    ).start();
    const load = await openCopies(store);
    const policies = new Policies(storage, []);
    let warm = 0;
    for (let step = 0; step < STEPS; step++) {
      for (const user of USERS) {
        const { rows, sent } = await load(["accounts", "deals", "tickets", "changes"], user);
        if (sent.whole.length === 0 && sent.added + sent.removed > 0) warm++;
        expect(
          {
            accounts: sorted(await rows("select id, name, industry from accounts")),
            deals: sorted(await rows("select connection, id, account_ids, amount::double, owner from deals")),
            tickets: sorted(await rows("select connection, id, account_ids, priority from tickets")),
            changes: sorted(await rows("select connection, record_id, type, field from changes")),
          },
          `step ${step}, ${user}`,
        ).toEqual(await bySearch(as(user)));
      }
      const source = pick(sources);
      const kind = pick(holds[source.name]);
      for (let edits = below(4); edits >= 0; edits--) source.put(record(pick(holds[source.name])));
      if (below(2) === 0) source.remove(kind, record(kind).id);
      if (step % 5 === 1) source.withPeople(people());
      if (step % 5 === 3)
        await policies.replace(
          "default",
          some(RULES).map((rule) => ({ ...rule, for: { users: [pick(USERS)] } })),
        );
      if (step % 7 === 5) {
        const corrected = { connection: "desk", entity: "tickets", id: record("ticket").id };
        await store.correctLink("default", {
          record: corrected,
          account: { connection: "crm", id: "a1" },
          linked: true,
        });
      }
      await sync(source.name);
    }
    expect(warm).toBeGreaterThan(5);
  },
);
