import fc from "fast-check";
import { expect, test } from "vitest";
import { testStorage } from "../../fixtures/storage.ts";
import { idsOf, openStore } from "../harness.ts";
import { type Fields, MemoryConnection } from "../memory-connection.ts";

const NAMES = ["Juniper Air", "Kelp Co", "Larch Resellers", "Moss Agency", "Nettle Bank", "Oak Foods", "Pine Works"];
const other = fc.nat(NAMES.length - 1);

const companySpec = fc.record({
  namesakeOf: fc.option(other, { freq: 2 }),
  parent: fc.option(other, { freq: 2 }),
  site: fc.constantFrom("own", "own", "parent's", "none"),
  /** Who gets its invoices: itself, a payables service, or another company as its reseller. */
  payer: fc.oneof(fc.constantFrom("itself", "service"), other),
  crmId: fc.constantFrom("right", "none", "stale"),
  billedAs: fc.constantFrom("its name", "its name", "a trading name"),
  /** Another company, whose domain its agency lists in the helpdesk beside its own. */
  agencyWith: fc.option(other, { freq: 2 }),
});
type Spec = typeof companySpec extends fc.Arbitrary<infer Value> ? Value : never;

/** Each record's id ends with the number of the company that it belongs to, and an agency's with "x". */
function worldOf(specs: Spec[]) {
  const earlier = (at: number, pick: number | null) => (pick === null || at === 0 ? null : pick % at);
  const names = specs.map((spec, at) => NAMES[spec.parent === null ? (earlier(at, spec.namesakeOf) ?? at) : at]);
  const sites: (string | null)[] = [];
  for (const [at, { site, parent }] of specs.entries()) {
    const above = earlier(at, parent);
    sites.push(site === "none" ? null : site === "parent's" && above !== null ? sites[above] : `site${at}.example`);
  }
  const world = { crm: [] as Fields[], billing: [] as Fields[], desk: [] as Fields[], calls: [] as Fields[] };
  const strong = specs.map((): string[] => []);
  for (const [at, spec] of specs.entries()) {
    const [id, name, site, parent] = [`crm-${at}`, names[at], sites[at], earlier(at, spec.parent)];
    const isOnlyBearer = names.filter((one) => one === name).length === 1;
    const isOnlyOwner = site !== null && sites.filter((one) => one === site).length === 1;
    world.crm.push(
      { kind: "account", id, name, domains: site ? [site] : [], parentId: parent === null ? null : `crm-${parent}` },
      { kind: "deal", id: `deal-${at}`, status: "won", account: { ids: [id] } },
    );
    // With no id, a customer under another name or a namesake's has nothing but its address, so that must be its own.
    const hasOnlyAddress = spec.crmId !== "right" && (spec.billedAs !== "its name" || !isOnlyBearer);
    const wanted = spec.payer === "service" ? null : sites[spec.payer === "itself" ? at : spec.payer % specs.length];
    const payer = (hasOnlyAddress ? (isOnlyOwner ? site : null) : wanted) ?? "payables.example";
    world.billing.push(
      {
        kind: "account",
        id: `customer-${at}`,
        name: spec.billedAs === "its name" ? name : `Trading${at} Ltd`,
        domains: [payer],
        contactDomains: [payer],
        externalIds: { right: [id], none: [], stale: [`merged-away-${at}`] }[spec.crmId],
      },
      { kind: "invoice", id: `invoice-${at}`, account: { ids: [`customer-${at}`] } },
    );
    world.calls.push({ kind: "call", id: `call-${at}`, account: { crmIds: [id], domains: [payer] } });
    strong[at].push(`deal-${at}`, `call-${at}`);
    if (!hasOnlyAddress) strong[at].push(`invoice-${at}`);
    if (!site || !isOnlyOwner) continue;
    world.desk.push(
      { kind: "account", id: `org-${at}`, name: `Desk${at}`, domains: [site] },
      { kind: "ticket", id: `ticket-${at}`, account: { ids: [`org-${at}`] } },
    );
    world.calls.push({ kind: "call", id: `guest-${at}`, account: { domains: [site] } });
    strong[at].push(`ticket-${at}`, `guest-${at}`);
    const client = spec.agencyWith === null ? null : sites[spec.agencyWith % specs.length];
    const isUnrelated = specs.every((one) => one.parent === null);
    if (client && client !== site && isUnrelated)
      world.desk.push({ kind: "account", id: `agency${at}-x`, name: `Agency${at}`, domains: [site, client] });
  }
  return { world, strong };
}

test.each(["live", "the replica"])(
  "no record reaches another company's brief, and none with a strong key is lost, from %s",
  async (mode) => {
    const specs = fc.array(companySpec, { minLength: 2, maxLength: NAMES.length });
    const check = async (companies: Spec[]) => {
      const { world, strong } = worldOf(companies);
      const connections = Object.entries(world).map(([name, records]) => new MemoryConnection(name, records));
      const opened = openStore(await testStorage("sqlite"), connections);
      if (mode !== "live") await opened.start();
      for (const at of companies.keys()) {
        const reader = opened.as();
        const { accounts } = await reader.findAccounts({ id: `crm-${at}` });
        const account = accounts.find(({ sources }) => sources[0].id === `crm-${at}`);
        if (!account) throw new Error(`crm-${at} is no account of its own`);
        const ids = (await Promise.all(reader.sources.map((name) => reader.read(account, name)))).flatMap(idsOf);
        expect(ids.filter((id) => !id.endsWith(`-${at}`))).toEqual([]);
        expect(ids).toEqual(expect.arrayContaining(strong[at]));
      }
      await opened.store.close();
    };
    await fc.assert(fc.asyncProperty(specs, check), { seed: 16, numRuns: 40 });
  },
  300_000,
);
