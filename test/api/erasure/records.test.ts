import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { attache } from "../../fixtures/process.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { traces, tracesInFolder } from "../../fixtures/traces.ts";
import { eventually } from "../../fixtures/wait.ts";
import { CALL, CALL_HEAD, northServer } from "./exports.ts";

const SPOKEN = ["leukemia", "quokka"];
const EVERYTHING = [...SPOKEN, "kowalczyk", "4155550187", "oduya", "harbor"];
const correction = {
  record: { connection: "crm", entity: "deals", id: "D1" },
  account: { connection: "crm", id: "A1" },
  linked: true,
};

describe.each(DIALECTS)("on %s, no word is left", (dialect) => {
  test("of a record's old text, or of a deleted record", async () => {
    const { server, folder, sync, operator } = await northServer({ dialect });
    await server.core.context.correctLink("north", correction);
    await eventually(async () =>
      expect(await server.core.storage.db.selectFrom("context_readings").selectAll().execute()).toHaveLength(1),
    );
    expect(await traces(server, ["leukemia"])).not.toEqual([]);
    writeFileSync(
      path.join(folder, CALL),
      `${CALL_HEAD}Bo Ek: How is it going?\nMina Oduya: The quokka price is too high for us.\n`,
    );
    await sync();
    await eventually(async () => expect(await traces(server, ["leukemia"])).toEqual([]));

    writeFileSync(
      path.join(folder, "deals.csv"),
      "id,name,account,stage,amount\nD1,Warm chain,Harbor Foods,Negotiation,5000\n",
    );
    await sync();
    expect(JSON.stringify(await operator("GET /changes"))).toContain("Cold chain");
    rmSync(path.join(folder, CALL));
    writeFileSync(
      path.join(folder, "deals.csv"),
      "id,name,account,stage,amount\nD2,Other,Harbor Foods,Negotiation,1\n",
    );
    await sync();
    await eventually(async () => expect(await traces(server, [...SPOKEN, "cold chain", "warm chain"])).toEqual([]));
    expect(await server.core.context.corrections("north")).toEqual([]);
  });

  test("of a removed connection", async () => {
    const { server, operator } = await northServer({ dialect });
    await server.core.context.correctLink("north", correction);
    await operator("DELETE /connections/crm");
    await eventually(async () => expect(await traces(server, EVERYTHING)).toEqual([]));
    expect(await server.core.context.corrections("north")).toEqual([]);
  });

  test("of a deleted workspace, by the time that the answer comes", async () => {
    const { server, root, client, operator } = await northServer({ dialect });
    await client.send("Research Harbor Foods");
    await operator("POST /people/erase", { email: "nobody@else.example" });
    expect((await root("DELETE /workspaces/north")).state).toBe("deleted");
    expect(await traces(server, EVERYTHING)).toEqual([]);
  });
});

test("a backup holds nothing of a connection that the server has yet to delete", async () => {
  const { server } = await northServer({ dialect: "sqlite" });
  await server.core.context.close();
  await server.core.context.forget("north", "crm");
  const copy = tempFolder();
  expect((await attache(["backup", copy, "--data", server.location.dataDir], { cwd: tempFolder() })).code).toBe(0);
  expect(await traces(server, ["leukemia"])).not.toEqual([]);
  expect(tracesInFolder(copy, EVERYTHING)).toEqual([]);
});
