import { expect, test } from "vitest";
import { reportOf, stateOf, textOf } from "../fixtures/client.ts";
import { apiAs } from "../fixtures/clients/api.ts";
import { call, modelServer, type Turn } from "../fixtures/model.ts";
import { asOfSample } from "../fixtures/sample.ts";

const BY_OWNER = "select owner, count(*) as deals from deals where status = 'open' group by owner order by owner";
const answer = (sql: string, understood = "Open deals, counted by owner.") => call("answer", { sql, understood });
const REFUSED = { error: { message: "No.", type: "invalid_request_error" }, status: 400 };

test("the model writes the SQL, and the table is that query's own result", async () => {
  // One server serves every case, since each needs an engine of its own.
  let turns: Turn[] = [];
  const { server, client, seen } = await modelServer([() => turns.shift() ?? REFUSED]);
  const api = apiAs(server.url, server.key);
  const send = (text: string, replies: Turn[], fields = {}) => {
    turns = replies;
    return client.send(asOfSample(text, { metadata: { skill: "portfolio" }, ...fields }));
  };

  const first = await send("How many open deals does each owner have?", [
    call("tables", { names: ["deals"] }),
    answer("select ownr from deals"),
    answer(BY_OWNER, "Open deals by owner, which come to 7,654,321."),
    answer(BY_OWNER),
  ]);
  const table = reportOf(first);
  expect(seen[0]?.text).toContain("Today is 2026-12-18");
  expect(seen[3]?.outputs).toEqual([
    expect.stringContaining("close_date DATE"),
    expect.stringMatching(/error.*owner/),
    expect.stringContaining("7,654,321"),
  ]);
  expect(table).toMatchObject({
    understood: "Open deals, counted by owner.",
    sql: BY_OWNER,
    writtenBy: "model",
    notes: [],
  });
  expect(table.rows).toEqual((await api("POST /query", { sql: BY_OWNER })).rows);
  expect(table.evidence).toHaveLength(table.rows.length + 1);
  for (const { row, open } of table.evidence.slice(1))
    expect((await api("POST /query", open.body)).rows).toHaveLength(table.rows[row][1]);

  const padded = await send(
    "and beside their target?",
    [answer("select count(*) as deals, 5000000 as target from deals", "All deals, counted.")],
    { contextId: first.contextId },
  );
  expect(seen.at(-1)?.text).toContain(BY_OWNER);
  expect(reportOf(padded).constants).toEqual([[0, 1]]);
  expect(textOf(padded.artifacts[0])).toContain("5,000,000 †");

  const asking = await send("How many big deals are there?", [call("ask_caller", { question: "What counts as big?" })]);
  expect(stateOf(asking)).toBe("INPUT_REQUIRED");
  turns = [answer("select count(*) from deals where amount > 100000", "Deals over 100,000, counted.")];
  const answered = await client.send({ taskId: asking.id, parts: [{ text: "Over 100,000" }] });
  expect(reportOf(answered).understood).toBe("Deals over 100,000, counted.");

  const declined = await send("What is our margin?", [call("decline", { reason: "No table holds costs." })]);
  expect([stateOf(declined), textOf(declined.status.message)]).toEqual([
    "REJECTED",
    expect.stringContaining("holds costs"),
  ]);

  const invented = Array.from({ length: 5 }, () => answer("select 5000000 as total"));
  const planned = await send("How many open deals by owner?", invented);
  expect(turns).toHaveLength(2);
  expect(reportOf(planned).notes[0]).toBe(
    "The model wrote no query that could be used. Code read the question instead.",
  );
  for (const { row, open } of reportOf(planned).evidence.slice(1))
    expect((await api("POST /query", open.body)).rows).toHaveLength(reportOf(planned).rows[row][1]);

  const lost = await send("Which deals smell of lavender?", []);
  expect([stateOf(lost), textOf(lost.status.message)]).toEqual([
    "FAILED",
    expect.stringContaining("Code could not answer either"),
  ]);
});
