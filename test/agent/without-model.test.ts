import { expect, it } from "vitest";
import { reportOf, stateOf, textOf } from "../fixtures/client.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

it("says what it can do in a direct message", async () => {
  const client = await (await testServer()).connect();
  for (const question of ["What can you do?", "hi, what are your skills", "help"]) {
    const reply = await client.send(question);
    expect(reply.role).toBe("ROLE_AGENT");
    expect(textOf(reply)).toMatch("account-research");
  }
  expect((await client.list()).totalSize).toBe(0);
});

it("refuses a file that the skill cannot read, and a caller that accepts nothing it writes", async () => {
  const client = await (await testServer()).connect();
  const refusal = expect.objectContaining({ reason: "CONTENT_TYPE_NOT_SUPPORTED" });
  await expect(
    client.send({ parts: [{ text: "research Acme" }, { raw: "AAAA", mediaType: "image/png" }] }),
  ).rejects.toThrow(refusal);
  await expect(client.send("research Acme", { acceptedOutputModes: ["image/png"] })).rejects.toThrow(refusal);
});

it("reads a plain query in words, and never drops a condition that it cannot read", async () => {
  const client = await (await testServer(sampleConfig, { baseDir: SAMPLE })).connect();
  expect(reportOf(await client.send("Fetch ticket T-602 from support"))).toMatchObject({
    entity: "tickets",
    action: "get",
  });
  const refused = await client.send("List the lost deals in the crm connection");
  expect(stateOf(refused)).toBe("REJECTED");
  expect(textOf(refused.status.message)).toMatch(/Send a data part[^]*which was a guess[^]*deal-risk/);
});

it("finds an account and a deal by either form of a Salesforce id", async () => {
  const path = tempFolder({
    "accounts.csv": "Account ID,Account Name\n001A0000006Vm9rIAC,Globex",
    "deals.csv": "Opportunity ID,Account ID,Opportunity Name,Stage\n006A0000006Vm9r,001A0000006Vm9rIAC,Pilot,Proposal",
  });
  const client = await (await testServer({ connections: { crm: { connector: "files", config: { path } } } })).connect();
  expect(reportOf(await client.send("Research 001A0000006Vm9r")).account.name).toBe("Globex");
  expect(reportOf(await client.send({ parts: [{ data: { deal: "006A0000006Vm9rIAC" } }] })).title).toContain("Pilot");
});

it.each([
  ["Track Zentrova since June", "since 1 Jun 2026"],
  ["Competitor mentions in the last two weeks", "since 4 Dec 2026"],
  ["List the five shakiest deals", "the riskiest 5 of"],
])("reads the period or the count in: %s", async (text, shown) => {
  const client = await (await testServer(sampleConfig, { baseDir: SAMPLE })).connect();
  expect(textOf((await client.send(asOfSample(text))).artifacts[0])).toContain(shown);
});
