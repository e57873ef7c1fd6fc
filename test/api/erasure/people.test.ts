import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { eraseFromReplica } from "../../../src/context/erasure/erase-person.ts";
import { reportOf } from "../../fixtures/client.ts";
import { apiAs } from "../../fixtures/clients/api.ts";
import { customersServer } from "../../fixtures/connectors/customers.ts";
import { testServer } from "../../fixtures/server.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { traces } from "../../fixtures/traces.ts";
import { eventually } from "../../fixtures/wait.ts";
import { northServer } from "./exports.ts";

const email = "XKowal@harbor.example";
const THEIRS = ["xavier", "kowal", "4155550187", "leukemia"];
const NAMED = new RegExp(THEIRS.join("|"), "i");
const RESEARCH = "Research Harbor Foods";

describe.each(DIALECTS)("erasing a person on %s", (dialect) => {
  test("leaves none of their words, keeps them out, and can be lifted", async () => {
    const { server, operator, client, sync, folder } = await northServer({ dialect });
    const before = await client.send(RESEARCH);
    expect(JSON.stringify(before)).toMatch(NAMED);
    const unrelated = await client.send("Research a company");
    appendFileSync(path.join(folder, "deals.csv"), "D2,Audit,Harbor Foods,Negotiation,10,Mail Xavier Kowalczyk\n");
    await sync();

    const reply = await operator("POST /people/erase", { email });
    expect(reply).toMatchObject({ names: 1, erased: { contacts: 1, records: 3, tasks: 1 } });
    expect(reply.notErased.join()).toMatch(/sources themselves.*Backups.*audit log/);
    expect(await traces(server, THEIRS)).toEqual([]);
    await expect(client.get(before.id)).rejects.toThrow(/no task/);
    expect((await client.get(unrelated.id)).id).toBe(unrelated.id);
    expect((await operator("GET /audit?operation=people.erase")).data[0].detail).toContain("contacts: 1");

    const changes = (await operator("GET /changes")).data;
    appendFileSync(path.join(folder, "contacts.csv"), "C3,X. K.,xkowal@harbor.example,4155550187,Harbor Foods\n");
    const after = await client.send(RESEARCH);
    expect(JSON.stringify(after)).not.toMatch(NAMED);
    expect(JSON.stringify(after)).toContain("Mina Oduya");
    expect(reportOf(after).metrics.openDeals).toBe(2);
    expect(reportOf(after).coverage.map(({ status }: { status: string }) => status)).toEqual(["ok"]);
    await sync();
    expect((await operator("GET /changes")).data).toEqual(changes);
    const read = (entity: string, action = "list") => operator("POST /connections/crm/execute", { entity, action });
    for (const entity of ["contacts", "calls", "deals"]) expect(JSON.stringify(await read(entity))).not.toMatch(NAMED);
    expect(JSON.stringify(await read("calls", "search"))).toContain("quokka");
    expect(await traces(server, THEIRS)).toEqual([]);

    expect((await operator("GET /people/erased")).data).toMatchObject([{ id: reply.id, state: "erased" }]);
    expect(await operator("POST /people/lift", { email })).toEqual({ id: reply.id });
    await eventually(async () => expect(JSON.stringify(await read("calls", "search"))).toContain("leukemia"));
    expect((await operator.refusal("POST /people/lift", { email })).code).toBe("not_found");
  });

  test("reaches what is kept of a lost record", async () => {
    const { server, operator, sync, folder } = await northServer({ dialect });
    const contacts = path.join(folder, "contacts.csv");
    await sync();
    writeFileSync(contacts, readFileSync(contacts, "utf8").replace("4155550187", "4155550199"));
    await sync();
    rmSync(contacts);
    await sync();
    const kept = server.core.storage.db.selectFrom("context_changes").select(["fields", "last_values"]);
    expect(JSON.stringify(await kept.execute())).toContain("4155550187");
    await operator("POST /people/erase", { email, names: ["Xavier Kowalczyk"] });
    expect(await traces(server, THEIRS)).toEqual([]);
    expect(JSON.stringify(await kept.execute())).not.toMatch(/41555501(87|99)/);
    expect(JSON.stringify(await kept.execute())).toContain("Mina Oduya");
  });

  test("needs manage and a full name, and stays within its workspace", async () => {
    const { server, operator, key, workspace } = await northServer({ dialect });
    const south = await workspace("south");
    expect((await apiAs(server.url, key).raw("POST /people/erase", { email })).status).toBe(403);
    expect((await operator.refusal("POST /people/erase", { email, names: ["Xavier"] })).message).toContain("full name");
    const unknown = await operator("POST /people/erase", { email: "nobody@else.example" });
    expect(unknown.notErased.join()).toContain("no full name was given or found");
    await operator("POST /people/erase", { email });
    expect(JSON.stringify(await south.client.send(RESEARCH))).toMatch(NAMED);
    expect((await south.operator("GET /people/erased")).data).toEqual([]);
  });

  test("is finished by the next start when the server died after listing them", async () => {
    const { server, config } = await northServer({ dialect });
    await server.core.erasure.lists.add("north", email, ["Xavier Kowalczyk"]);
    await server.close();
    const restarted = await testServer(config, { location: server.location });
    await eventually(async () => expect(await traces(restarted, THEIRS)).toEqual([]));
    await eventually(async () => expect(await restarted.core.erasure.lists.unfinished()).toEqual([]));
  });

  test("deletes a task that only cites their words, when the server stopped after rewriting the records", async () => {
    const { server, config, client } = await northServer({ dialect });
    const { id } = await client.send("Research a company");
    const { storage, erasure } = server.core;
    const call = await storage.db
      .selectFrom("context_records")
      .select("record_id")
      .where("kind", "=", "call")
      .execute();
    const value = JSON.stringify(
      call.map(({ record_id: recordId }) => ({ connection: "crm", entity: "calls", recordId })),
    );
    await storage.db
      .insertInto("task_notes")
      .values({ task_id: id, workspace: "north", name: "quote", value })
      .execute();
    const person = await erasure.lists.only(await erasure.lists.add("north", email, ["Xavier Kowalczyk"]));
    await eraseFromReplica(storage, "north", person, new AbortController().signal);
    await server.close();

    const { core } = await testServer(config, { location: server.location });
    await eventually(async () => expect(await core.erasure.lists.unfinished()).toEqual([]));
    expect(await core.storage.db.selectFrom("tasks").select("id").where("id", "=", id).execute()).toEqual([]);
    expect(await core.storage.db.selectFrom("erased_citations").selectAll().execute()).toEqual([]);
  });

  test("keeps them out of a vendor's syncs and raw answers", async () => {
    const { server, customer } = await customersServer({}, { dialect });
    const { hub, account, operator } = await customer("north");
    const properties = { firstname: "Xavier", lastname: "Kowalczyk", email: email.toLowerCase(), phone: "4155550187" };
    await operator("POST /people/erase", { email, names: ["Xavier Kowalczyk"] });
    hub.add("contacts", properties, account);
    hub.add("notes", { hs_note_body: "Met Kowalczyk, Xavier", hs_timestamp: "2024-01-07T09:00:00Z" }, account);
    const { id } = await operator("POST /connections/crm/sync", { full: true });
    await eventually(async () => expect((await operator(`GET /jobs/${id}`)).state).toBe("succeeded"));
    const read = async (entity: string) =>
      JSON.stringify(await operator("POST /connections/crm/execute", { entity, action: "list" }));
    expect(await read("contacts")).not.toMatch(NAMED);
    expect(await read("notes")).toContain("Met [erased]");
    expect(await traces(server, THEIRS)).toEqual([]);
  });
});
