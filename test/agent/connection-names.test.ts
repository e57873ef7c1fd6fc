import { expect, test } from "vitest";
import { textOf } from "../fixtures/client.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

test("a query in words takes a connection of any name, and an account's name is still a brief", async () => {
  const path = tempFolder({ "deals.csv": "Opportunity ID,Account,Opportunity Name,Stage\nE1,Cobalt,Vans,Proposal\n" });
  const server = await testServer({ connections: { "eu-cfg": { connector: "files", config: { path } } } });
  const client = await server.connect();
  const said = async (text: string) => {
    const task = await client.send(text);
    return `${task.artifacts?.[0].name} ${textOf(task.status.message)}`;
  };
  expect(await said("List deals in eu-cfg")).toContain("deals.list in eu-cfg");
  expect(await said("get deal E1 from eu-cfg")).toContain("deals.get in eu-cfg");
  expect(await said("List deals in Cobalt")).toContain("Cobalt");
});
