import { expect, test } from "vitest";
import { ask } from "../fixtures/agent/reports.ts";
import { call, record, research } from "../fixtures/agent/research.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const DEAR = "Honestly it is too expensive for us.";

test.each([DEAR, "I'll send the quote on Monday.", "We are also evaluating Drovik."])(
  "%s from a speaker of unknown side is only quoted",
  (text) => {
    const { kinds, brief } = research([call("unknown", text)]);
    expect(kinds).toEqual([]);
    expect(JSON.stringify(brief.sections)).toContain(`Pat Lee (side unknown, 10 Dec 2026, at 1:05): “${text}”`);
  },
);

test("a first name takes the side of the one person that it fits", () => {
  const said = call("unknown", "", { turns: [{ speaker: "Pat", side: "unknown", text: DEAR }] });
  const contact = record("contact", { name: "Pat Lee" });
  expect(research([said, contact]).kinds).toContain("price-objection");
  expect(research([said, contact, record("deal", { owner: "Pat Oh", status: "open" })]).kinds).not.toContain(
    "price-objection",
  );
});

test("an undated call raises no signal, and is said to be undated", () => {
  const { kinds, brief } = research([call("external", DEAR, { startedAt: null })]);
  expect(kinds).toEqual([]);
  expect(JSON.stringify(brief.sections)).toContain("Undated, call");
});

test("a summary and a meeting prep give each remark to its side, or to neither", async () => {
  const path = tempFolder({
    "accounts.csv": "Account ID,Account Name,Account Owner\nA,Rusk Marine,Nora Quist",
    "contacts.csv": "Contact ID,Account ID,Name\nC,A,Emil Varga",
    "a.txt": `Account: Rusk Marine
Date: 2026-12-10
[00:05] Nora: Most yards tell us that their paper process is too expensive.
[00:30] Emil: I'll send you our berth list on Monday.
[00:40] Kit: ${DEAR}
[00:50] Kit: I'll send the contract tomorrow.`,
  });
  const client = await (await testServer({ connections: { crm: { connector: "files", config: { path } } } })).connect();
  for (const request of ["Summarise the last call with Rusk Marine", "Prep me for my meeting with Rusk Marine"]) {
    const { claims } = await ask(client, request);
    expect([...claims("objections"), ...claims("promises")]).toEqual([]);
    expect(claims("their-promises")).toEqual([expect.stringContaining("berth list")]);
    expect(claims("side-unknown")).toEqual([expect.stringContaining(DEAR), expect.stringContaining("contract")]);
  }
});

test.each(["Outcome", "Meeting outcome", "Status"])(
  "an export's %s column says which meetings fell through",
  async (header) => {
    const path = tempFolder({
      "accounts.csv": "Account ID,Account Name\nA,Rusk Marine",
      "activities.csv": `Activity ID,Account ID,Type,Date,Subject,${header}
M1,A,Meeting,2026-09-09,Kick-off,Completed
M2,A,Meeting,2026-12-10,Review,No-show
M3,A,Meeting,2099-01-12,Planning,Cancelled`,
    });
    const client = await (
      await testServer({ connections: { crm: { connector: "files", config: { path } } } })
    ).connect();
    const { claims } = await ask(client, "Research Rusk Marine");
    expect(claims("conversations")).toContain("10 Dec 2026, meeting “Review” was a no-show.");
    expect(claims("summary")).toEqual(["The account has gone quiet: no contact on record for 100 days."]);
  },
);
