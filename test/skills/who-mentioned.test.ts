import { describe, expect, test } from "vitest";
import { ask, sample } from "../fixtures/agent/reports.ts";
import { operatorOf } from "../fixtures/clients/api.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

function transcript(account: string, date: string, guest: string, ...lines: string[]) {
  return `Account: ${account}\nDate: ${date}T10:00:00Z\nParticipants: Rae Rep <rae@seller.example>; ${guest}\n\n${lines.join("\n")}`;
}

function connections(calls: Record<string, string> = {}) {
  const files = (content: Record<string, string>, config = {}) => ({
    connector: "files",
    config: { path: tempFolder(content), ...config },
  });
  const ticket = {
    id: "T1",
    account: "Velmora Shipping",
    subject: "Logins",
    description: "Our logins time out.",
    requester: "Ivo Marsh",
    status: "open",
    created_at: "2026-09-01T09:00:00Z",
    comments: [{ author: "Ivo Marsh", created_at: "2026-11-20T09:00:00Z", body: "Would SSO help? We want SCIM too." }],
  };
  return {
    crm: files({
      "accounts.csv":
        "Account Name,Website\nTarnwick Foods,tarnwick.example\nVelmora Shipping,velmora.example\nOskerby Glass,oskerby.example",
    }),
    support: files({ "tickets.jsonl": JSON.stringify(ticket) }),
    calls: files(
      {
        "a.txt": transcript(
          "Tarnwick Foods",
          "2026-11-10",
          "Pat Doe <pat@tarnwick.example>",
          "[00:00:04] Pat Doe: Do you have SSO? We need sso by spring. The lasso is ours.",
          "[00:00:12] Rae Rep: We do have SSO.",
        ),
        "b.txt": transcript(
          "Oskerby Glass",
          "2026-11-12",
          "Una Holt <una@oskerby.example>",
          "[00:00:04] Rae Rep: You could add SSO.",
          "[00:00:09] Una Holt: The increase in prices worries me.",
        ),
        "c.txt": transcript(
          "Oskerby Glass",
          "2024-03-01",
          "Una Holt <una@oskerby.example>",
          "[00:00:04] Una Holt: One day we may want SSO.",
          "[00:00:09] Rae Rep: Noted.",
        ),
        ...calls,
      },
      { ownDomains: ["seller.example"] },
    ),
  };
}

describe.each(DIALECTS)("on %s", (dialect) => {
  test("who said it is told by account and speaker, at the time that it was said", async () => {
    const server = await testServer({ connections: connections() }, { dialect });
    const client = await server.connect();
    const month = await ask(client, "Which customers asked about SSO last month?");
    expect(month.report.warnings).toBeUndefined();
    expect(month.claims("mentions")).toEqual([
      "“SSO”: 5 mentions in 1 ticket and 2 calls; 3 from outside our side, at 2 accounts.",
    ]);
    expect(month.claims("accounts")).toEqual([
      "Tarnwick Foods: Pat Doe 2 times. 2 mentions in 1 call, last on 10 Nov 2026.",
      "Velmora Shipping: Ivo Marsh. 1 mention in 1 ticket, last on 20 Nov 2026.",
    ]);
    expect(month.claims("our-side")).toContain(
      "Oskerby Glass: Rae Rep (our side). 1 mention in 1 call, last on 12 Nov 2026.",
    );
    expect(month.report.evidence).toContainEqual(expect.objectContaining({ recordId: "T1", quote: "Would SSO help?" }));

    for (const [request, mentions] of [
      ["Who mentioned SSO?", 6],
      ["who brought up sso in tickets", 1],
      ["Who mentioned SSO at Tarnwick Foods?", 3],
      ["Did anyone at Oskerby Glass ask about SSO?", 2],
      ["Who mentioned SSO or SCIM in November?", 6],
      ["Has anyone complained about the price increase?", 1],
      ['Who mentioned "price increase"?', 0],
    ] as const) {
      const { report } = await ask(client, request);
      expect.soft([report.metrics.mentions, report.warnings], request).toEqual([mentions, undefined]);
    }

    expect((await ask(client, "Who mentioned telematics?")).said).toMatch(/^Nobody mentioned “telematics”/);
    await (await operatorOf(server))("PUT /policy", { rules: [{ deny: ["support/*/*"] }] });
    expect((await ask(client, "Who mentioned SCIM?")).said).toMatch(
      /support \(denied\)\. No mention .* there may be some/,
    );
    expect((await ask(client, "Who mentioned SSO?")).said).toMatch(/^Found at least 5 mentions in 3 calls/);
  });
});

test("a call with no transcript rules out “nobody”", async () => {
  const logged = { "calls.csv": "Call ID,Title,Account Name,Date,Duration\nC9,Review,Tarnwick Foods,2026-11-03,30" };
  const client = await (await testServer({ connections: connections(logged) })).connect();
  const { said } = await ask(client, "Who mentioned telematics?");
  expect(said).toMatch(/^No mention .* there may be some.*1 call had no transcript/);
});

test("a topic is read apart from the conditions around it", async () => {
  const client = await sample();
  for (const [request, title, notApplied] of [
    ["which customers asked about single sign-on this month?", "Who mentioned single sign-on, since 1 Dec 2026"],
    ["who asked about integration with Ledgerly?", "Who mentioned integration with Ledgerly"],
    ["who brought up pricing with Acme Corporation", "Who mentioned pricing, Acme Corporation"],
    ["Who mentioned Zentrova's pricing?", "Who mentioned Zentrova's pricing"],
    ["Who mentioned zentrova?", "Competitor watch: Zentrova"],
    ["who mentioned vendor lock-in?", "Who mentioned vendor lock-in"],
    ["who mentioned pricing the most?", "Who mentioned pricing"],
    ["which enterprise customers asked about pricing?", "Who mentioned pricing", ["enterprise"]],
    ["who mentioned pricing in EMEA?", "Who mentioned pricing", ["in EMEA"]],
    ["who mentioned pricing recently?", "Who mentioned pricing", ["recently"]],
  ] as const) {
    const { report, said } = await ask(client, request);
    expect.soft([report?.title ?? said, report?.notApplied], request).toEqual([title, notApplied]);
  }
  expect((await ask(client, "Who mentioned it?")).said).toContain("too common to search for");
});
