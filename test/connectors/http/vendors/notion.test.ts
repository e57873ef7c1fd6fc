import { expect, test } from "vitest";
import { openAgainst, syncPass } from "../../../fixtures/connector.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { NOTION_AUTH, spans, startNotion } from "../../../fixtures/vendors/notion.ts";

const ACME = { ids: [], crmIds: [], domains: [], names: ["Acme, Inc."] };

async function open() {
  const notion = await startNotion();
  const connection = openAgainst("notion", notion, { auth: NOTION_AUTH, config: { quota: { perSecond: 1000 } } });
  return { notion, connection };
}

test("a page's text is its nested blocks in order, then its properties", async () => {
  const { notion, connection } = await open();
  notion.pageSize = 2;
  const link = { ...spans("the CRM")[0], href: "https://crm.example/1" };
  const blocks = [
    ["One", ["Two", ["Three", "Four"]], "Five"],
    { type: "heading_1", heading_1: { rich_text: [...spans("Se", "e "), link] } },
    [
      { type: "table", table: {} },
      { type: "table_row", table_row: { cells: [spans("a", "b"), [], spans("c")] } },
    ],
    [{ type: "child_page", child_page: { title: "Other" } }, "Not this page's"],
    { type: "divider", divider: {} },
  ];
  const properties = { Site: { type: "url", url: "https://acme.example" }, Stage: { type: "select", select: null } };
  notion.addPage("p1", "Plan", blocks, { properties });
  notion.addPage("p2", "Empty");
  notion.addPage("p3", "Binned", [], { in_trash: true });
  expect(await syncPass(connection, "pages")).toMatchObject({
    records: [
      {
        kind: "document",
        title: "Plan",
        text: "One\nTwo\nThree\nFour\nFive\nSee the CRM (https://crm.example/1)\nab | c\nSite: https://acme.example",
        url: "https://www.notion.so/p1",
        readers: null,
      },
      { title: "Empty", text: null },
    ],
    removed: ["p3"],
    gaps: [],
  });
});

test("search sees only titles, so a live read adds recent pages and says when there are more", async () => {
  const { notion, connection } = await open();
  notion.addPage("titled", "Acme plan", [], { last_edited_time: "2020-01-01T00:00:00.000Z" });
  notion.addPage("inside", "Weekly", ["Acme is late"]);
  expect((await connection.execute("pages", "search", { query: "Acme" })).data).toMatchObject([{ id: "titled" }]);
  expect(await connection.accountRecords(ACME)).toMatchObject({
    records: [{ id: "titled" }, { id: "inside" }],
    gaps: [],
  });
  for (let at = 0; at < 25; at++) notion.addPage(`other-${at}`, "Other");
  const { records, gaps } = await connection.accountRecords(ACME);
  expect(records[0].id).toBe("titled");
  expect(gaps).toHaveLength(1);
});

test("databases are queried as data sources, which needs the version header", async () => {
  const { notion, connection } = await open();
  notion.addPage("row", "Acme", [], { parent: { type: "data_source_id", data_source_id: "customers" } });
  notion.addPage("loose", "Other");
  expect((await connection.execute("dataSources", "list")).data).toMatchObject([{ id: "customers" }]);
  expect((await connection.execute("dataSourcePages", "list", { dataSourceId: "customers" })).data).toMatchObject([
    { id: "row" },
  ]);
});

test("a 404 says that the page may not be shared, and check tells a bad token", async () => {
  const { notion, connection } = await open();
  await expect(connection.execute("pages", "get", { id: "p9" })).rejects.toThrow("not shared with the integration");
  expect((await connection.check()).status).toBe("ok");
  expect((await openAgainst("notion", notion, { auth: { accessToken: "wrong" } }).check()).status).toBe("failed");
});

test("text that cannot be read is a gap, and fails a sync when it looks like an outage", async () => {
  const { notion, connection } = await open();
  notion.addPage("p1", "Acme plan", ["Words"]);
  const titleOnly = { records: [{ title: "Acme plan", text: null }], gaps: [expect.stringContaining("blocks")] };
  notion.on("GET /v1/blocks/:id/children", () => new Reply(403));
  expect(await syncPass(connection, "pages")).toMatchObject(titleOnly);
  notion.on("GET /v1/blocks/:id/children", () => new Reply(503));
  expect(await connection.accountRecords(ACME)).toMatchObject(titleOnly);
  for (let at = 0; at < 10; at++) notion.addPage(`other-${at}`, "Other");
  await expect(syncPass(connection, "pages")).rejects.toMatchObject({ code: "unavailable" });
});

test("blocks that Notion will not list do not stop a sync", async () => {
  const { notion, connection } = await open();
  notion.addPage("p1", "Plan", ["Words", [{ type: "unsupported", unsupported: {}, id: "button" }, "Inside"]]);
  notion.addPage("p2", "Meeting");
  const message = "Block type ai_block is not supported via the API.";
  const refusal = new Reply(400, { object: "error", status: 400, code: "validation_error", message });
  notion.fail("GET /v1/blocks/button/children", refusal);
  expect(await syncPass(connection, "pages")).toMatchObject({ records: [{ text: "Words" }, {}], gaps: [] });
  notion.fail("GET /v1/blocks/p2/children", refusal);
  expect(await syncPass(connection, "pages")).toMatchObject({
    records: [{ text: "Words" }, { title: "Meeting" }],
    gaps: [expect.stringContaining(message)],
  });
});

test("it keeps to three requests a second", async () => {
  const notion = (await startNotion()).throttle(3);
  for (const id of ["a", "b", "c"]) notion.addPage(id, id);
  expect((await syncPass(openAgainst("notion", notion, { auth: NOTION_AUTH }), "pages")).records).toHaveLength(3);
  expect(notion.requests.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
});
