import { globSync, readFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { docx, eml, mbox, pdf } from "../../fixtures/connectors/documents.ts";
import { workbook } from "../../fixtures/connectors/files.ts";
import { damagedBytes, damagedText, damagedTree, damagedZip, dentedBytes } from "./mutations.ts";
import type { Input, Target } from "./targets.ts";
import { EXPORTS, ICEBERG, PARQUET } from "./warehouse-samples.ts";

const ROOT = path.join(import.meta.dirname, "../../..");
type Damage = (sample: string) => fc.Arbitrary<string>;

function files(pattern: string, damage: Damage): fc.Arbitrary<Input> {
  const each = globSync(pattern, { cwd: ROOT })
    .sort()
    .map((file) => {
      const bytes = readFileSync(path.join(ROOT, file));
      const content = fc.oneof({ weight: 12, arbitrary: damage(bytes.toString()) }, damagedBytes(bytes));
      return fc.record({ name: fc.constant(path.basename(file)), content });
    });
  return fc.oneof(...each);
}

/** Each sample is keyed by what the target should do with it. */
function named(samples: [string, string | object][]): fc.Arbitrary<Input> {
  const each = samples.map(([name, sample]) => {
    const content = typeof sample === "string" ? damagedText(sample) : damagedTree(JSON.stringify(sample));
    return fc.record({ name: fc.constant(name), content });
  });
  return fc.oneof(...each);
}

const texts = (...samples: string[]) => named(samples.map((sample) => ["text", sample]));

/** Binary samples get a few wrong bytes, since one among many would hide the rest behind the first refusal. */
function stored(samples: [string, Buffer][]): fc.Arbitrary<Input> {
  const each = samples.map(([name, bytes]) => {
    const damage = name.endsWith(".json") ? damagedTree : /\.(csv|jsonl)$/.test(name) ? damagedText : undefined;
    return fc.record({ name: fc.constant(name), content: damage ? damage(bytes.toString()) : dentedBytes(bytes) });
  });
  return fc.oneof(...each);
}

const PAGE = `<!doctype html><title>Acme &amp; Co</title><base href="/en/"><nav><a href="about#top">About</a></nav>
<div id="cookie-banner" style="opacity: 0">Accept</div><main><h1>News</h1><p class="lead sr-only">We opened in K&ouml;ln.<br>
<table><tr><td>1<td>2</table><input type="password"><script>let a = "<p>";</script><!-- old --></main>`;
const ROBOTS =
  "User-agent: *\nCrawl-delay: 1\nDisallow: /*/drafts/*.html$\nAllow: /news/%C3%A9*\n\nUser-agent: other\nDisallow: /\n";
const DEALS = [
  ["Deal ID", "Account", "Deal Name", "Stage", "Amount", "Close Date", "Margin"],
  ["d1", "Acme", "Renewal", "Closed Won", 1200.5, { day: 46_000 }],
  ["d2", "Globex", "Pilot", "Proposal", "$3,000", "1 Feb 2026", { error: "#REF!" }],
];
const CALL = ["Account: Acme", "Date: 2026-12-10", "Bo Ek: The price is too high.", "Ann Lee: I will send a quote."];
const PDF = pdf([CALL, ["00:01:10\tBo Ek\tThank you."]], { footer: "Page # of 2" });
const MAIL = [
  eml("Too high.\n\nBest regards,\nBo Ek\n\nOn 9 Dec 2026 at 10:00, Ann <ann@seller.example> wrote:\n> Our quote."),
  eml(
    `--b\nContent-Type: text/html; charset=latin1\nContent-Transfer-Encoding: quoted-printable\n\n<p>Gr=FC=DFe</p><blockquote>Old</blockquote>\n--b\nContent-Type: application/pdf; name="a.pdf"\nContent-Transfer-Encoding: base64\n\neA==\n--b--`,
    { "Content-Type": "multipart/mixed; boundary=b", "Message-ID": "<1@acme.example>", Subject: "=?utf-8?B?w6Q=?=" },
  ),
];
const FILTER = {
  and: [{ gte: { amount: 100 } }, { not: { like: { name: "%a_\\%" } } }, { in: { status: ["won", null] } }],
  or: [{ fuzzy: { name: "re al" } }, { contains: { "raw.Stage": "Won" } }, { any: { owners: { eq: { name: "A" } } } }],
};
const ACCOUNT = { name: "Acme", domains: ["acme.example"], sources: [{ connection: "crm", id: "1", name: "Acme" }] };
const UUID = "0199c82c-c000-7000-8000-000000000000";

export const INPUTS: Record<Target, () => fc.Arbitrary<Input>> = {
  tables: () => files("examples/sample-workspace/*/*.{csv,tsv}", damagedText),
  json: () => fc.oneof(files("examples/*/*/*.json", damagedTree), files("examples/*/*/*.jsonl", damagedText)),
  transcripts: () => files("examples/sample-workspace/calls/*", damagedText),
  workbooks: () => fc.record({ name: fc.constant("deals.xlsx"), content: damagedZip(workbook({ Deals: DEALS })) }),
  docx: () =>
    fc.record({ name: fc.constant("call.docx"), content: damagedZip(docx([...CALL, [["0:10", "Bo Ek", "Thanks."]]])) }),
  pdf: () =>
    fc.record({ name: fc.constant("call.pdf"), content: fc.oneof(damagedBytes(PDF), damagedText(PDF.toString())) }),
  email: () => named([...MAIL.map((one): [string, string] => ["one.eml", one]), ["all.mbox", mbox(MAIL)]]),
  parquet: () => stored(PARQUET),
  exports: () => stored(EXPORTS),
  largeExports: () => stored(EXPORTS),
  iceberg: () => stored(ICEBERG),
  pages: () => texts(PAGE),
  robots: () =>
    named([
      [`/news/${"a".repeat(3000)}`, ROBOTS],
      ["/en/drafts/é.html", ROBOTS],
    ]),
  portals: () => files("examples/portal/*.yaml", damagedTree),
  sql: () =>
    texts(
      "select currency, sum(amount) as total from deals where status = 'open' group by 1 order by total desc limit 5",
      "with won as (select * from deals where close_date >= date '2026-01-01') select a.name, count(*) from accounts a join won on won.account_id = a.id where a.industry in ('Retail', 'x') group by all",
      "select name, [1, 2.5], {'a': now()}, (select max(amount) from deals) from accounts where name ilike '%a%' union all select 'b', [], null, 1",
    ),
  cron: () =>
    texts("0 8 * * mon-fri in Europe/Paris", "*/15 1,2 L 2 5#2 in UTC", "30 2 29 feb * in America/New_York", "@weekly"),
  watches: () =>
    texts(
      "Watch Acme and alert me only when a deal's stage moves to Negotiation, or a ticket is urgent, but not about invoices",
      "Keep an eye on Dana Reyes's accounts, and let me know if anything changes except the close date",
    ),
  uploads: () => texts("calls/kickoff.vtt", "Müller & Söhne/2026/deals (1).csv"),
  values: () =>
    texts(
      "2026-01-31T10:00:00.5+01:00",
      "Mon, 2nd of March 2026 at 4:05 pm PST",
      "01/02/26",
      "46000.5",
      "20260131",
      "($1,200.50)",
      "1.234,5 EUR",
      "1.2e3k",
      'Ann Lee <ann@acme.example> (CFO); "Ek, Bo", bo@acme.example',
    ),
  connectors: () => files("connectors/{notion,google-drive,github,slack,stripe}.yaml", damagedTree),
  airbyte: () => files("test/system/fuzz/samples/openapi.yaml", damagedTree),
  openapi: () => files("test/system/fuzz/samples/openapi.yaml", damagedTree),
  skills: () => files("{src/skills,examples/custom-skill/skills}/*/SKILL.md", damagedText),
  config: () => files("test/system/fuzz/samples/attache.yaml", damagedTree),
  policy: () =>
    named([["rules", [{ for: { users: ["a@b.example"] }, allow: ["crm/*/read"], deny: ["*"], hide: ["*/*/a.b"] }]]]),
  searches: () =>
    named([
      ["search", { kind: "deal", query: { filter: FILTER, sort: [{ amount: "desc" }] }, fields: ["name", ["a", "b"]] }],
      ["search", { connection: "crm", entity: "deals", account: ACCOUNT, limit: 2 }],
      ["aggregate", { kind: "deal", filter: FILTER, groupBy: ["account", "closeDate:quarter"], sum: "amount" }],
      ["searchText", { text: 'price "too high" renewal', match: "any", kind: "call", filter: { neq: { id: "1" } } }],
    ]),
  cursors: () =>
    named([
      ["search", ["SEARCH", "n25003", "s1", "d1"]],
      ["files", "FILES:2"],
      ["/tasks?cursor=", `1790000000000 ${UUID}`],
      ["/audit?cursor=", "after 12"],
      ["/keys?cursor=", "after key_1"],
      ["/jobs?cursor=", `after ${UUID}`],
      ["signed", { params: { limit: 5 }, at: { cursor: "a" } }],
      ["changes", { watermark: 1, recent: ["a"], pass: { startedAt: 2, query: { since: 1, lastId: "a" } } }],
    ]),
  requests: () =>
    fc.oneof(
      texts(
        "Please brief me on Acme Corp. (acme.example) before my renewal call, as of 2026-12-18. Focus on pricing?",
        "What did Dana Reyes' team say about Zentrova on last Tuesday's call with Müller & Söhne GmbH?",
        "Add a task to Acme: send the quote to ann@acme.example by next Friday",
        "Move the Acme renewal deal to Negotiation and set the amount to $12,000",
        "No, the 2nd one in Denver",
      ),
      named([["text", { account: "Acme", domain: "acme.example", focus: ["pricing"], asOf: "2026-12-18", maxAge: 5 }]]),
    ),
  claims: () =>
    texts(
      "Dana Reyes, the CFO of Acme, said “the price is too high” on 9 Dec 2026, and won't sign until Friday.",
      "The open renewal (INV-1042) is worth USD 1,200.50, twenty-five per cent more than in Q3 2026; see acme.example.",
      "We'll send the quote tomorrow, but we are also looking at Zentrova and I'm worried about the outages.",
    ),
};
