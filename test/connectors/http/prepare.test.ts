import { expect, test } from "vitest";
import { connectorFile, openAgainst, startStandIn, syncPass } from "../../fixtures/connector.ts";
import { Reply } from "../../fixtures/stand-in.ts";

const stages = { actions: { list: { path: "/stages" } } };
const update = {
  path: "/deals/{id}",
  params: { stage: {} },
  with: {
    deal: { from: "deals.get", when: "=stage", params: { id: "=id" } },
    found: "=$stages()[pipeline = $deal[0].pipeline and label = $$.stage]",
  },
  body: { stage: '=stage ? ($found ? $found.id : $refuse("No such stage."))' },
};

async function open(table: object = {}) {
  const vendor = (await startStandIn())
    .on("GET /stages", () => ["a", "b"].map((pipeline) => ({ id: `${pipeline}1`, pipeline, label: "Won" })))
    .on("GET /deals", () => [{ id: "7", stage: "b1" }])
    .on("GET /deals/:id", () => ({ id: "7", pipeline: "b" }))
    .on("PATCH /deals/:id", ({ body }) => body);
  const deals = {
    kind: "deal",
    actions: { list: { path: "/deals" }, get: { path: "/deals/{id}" }, update },
    map: { status: "open", stage: "=$stages(stage).label", url: '=$baseUrl & "/" & id' },
  };
  const file = connectorFile({ tables: { stages: { from: "stages.list", ...table } }, entities: { stages, deals } });
  return { vendor, crm: openAgainst(file, vendor) };
}

test("a request is built from tables and earlier reads, and a refusal sends nothing", async () => {
  const { vendor, crm } = await open();
  expect((await crm.execute("deals", "update", { id: "7", stage: "Won" })).data).toEqual({ stage: "b1" });
  await expect(crm.execute("deals", "update", { id: "7", stage: "Wan" })).rejects.toMatchObject({
    code: "invalid_input",
    message: "No such stage.",
  });
  expect(vendor.seen("PATCH /deals/:id")).toHaveLength(1);
  await crm.execute("deals", "update", { id: "7" });
  expect(vendor.seen("GET /deals/:id")).toHaveLength(2);
});

test("an optional table that is refused is empty, is no gap and is not asked for again", async () => {
  const { vendor, crm } = await open({ optional: true });
  vendor.fail("GET /stages", new Reply(403));
  await syncPass(crm, "deals");
  expect(await syncPass(crm, "deals")).toMatchObject({ gaps: [], records: [{ stage: null, url: `${vendor.url}/7` }] });
  expect(vendor.seen("GET /stages")).toHaveLength(1);
});

test("a file whose reads could wait for each other is refused", () => {
  const list = { path: "/stages", with: { again: { from: "stages.list" } } };
  const file = connectorFile({ tables: { all: { from: "stages.list" } }, entities: { stages: { actions: { list } } } });
  expect(() => openAgainst(file, { url: "http://127.0.0.1:1" })).toThrow(/wait for this table[^]*circle/);
});

test("a download can read what its request needs", async () => {
  const vendor = (await startStandIn())
    .on("GET /files/:id", () => ({ version: 3 }))
    .on("GET /content", ({ query }) => new Reply(200, `version ${query.version}`));
  const download = {
    path: "/content",
    with: { file: { from: "files.get", params: { id: "7" } } },
    query: { version: "=$file.version" },
  };
  const file = connectorFile({ entities: { files: { actions: { get: { path: "/files/{id}" }, download } } } });
  const { data } = await openAgainst(file, vendor).execute("files", "download");
  expect(await (data as any).stream.text()).toBe("version 3");
});
