import { readdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { makeSignInLink } from "../../src/access/credentials/sign-in-links.ts";
import { fileNameSchema } from "../../src/connections/uploads/file-name.ts";
import {
  MAX_UPLOAD_BYTES,
  MAX_WORKSPACE_UPLOAD_BYTES,
  storeUpload,
} from "../../src/connections/uploads/upload-rows.ts";
import { moveToPostgres } from "../../src/storage/move/move.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS, silentLog, testLocation } from "../fixtures/storage.ts";

const CRM = { name: "crm", connector: "files", config: { uploads: true } };
const FILE = "/connections/crm/files/2026%2Faccounts.csv";
const accounts = (name: string, about = "") => `id,name,description\nA1,${name},${about}\n`;

test.each(["../a.csv", "/a.csv", "a//b.csv", "a\\b.csv", ".env", "a\0.csv", "", `${"é".repeat(200)}.csv`])(
  "the name %j is refused",
  (name) => expect(fileNameSchema.safeParse(name).success).toBe(false),
);

test("a move takes the uploaded files along", async () => {
  const [from, to] = [await testLocation("sqlite"), await testLocation("postgres")];
  const before = await testServer({}, { location: from });
  const api = await operatorOf(before);
  await api("POST /connections", CRM);
  await api(`PUT ${FILE}`, { text: accounts("Café Osprey") });
  await before.close();
  await moveToPostgres(from.dataDir, to.database!, silentLog);
  const after = await operatorOf(await testServer({}, { location: to }));
  const listed = await after("POST /connections/crm/execute", { entity: "accounts", action: "list" });
  expect(JSON.stringify(listed)).toContain("Café Osprey");
});

test("working copies come back after a cleaner removed them, and after a fault of the disk", async () => {
  const server = await testServer();
  const api = await operatorOf(server);
  await api("POST /connections", CRM);
  await api(`PUT ${FILE}`, { text: accounts("Osprey Freight") });
  const { dataDir } = server.location;
  const folder = path.join(dataDir, readdirSync(dataDir).find((name) => name.includes("uploads"))!, "default/crm");
  rmSync(folder, { recursive: true });
  // A file in the folder's place stands for a disk that cannot be written.
  writeFileSync(folder, "");
  await api("PUT /connections/crm/files/notes.csv", { text: "id,account_id,note\nN1,A1,Call back\n" }).catch(() => {});
  const list = () =>
    api("POST /connections/crm/execute", { entity: "accounts", action: "list" }).then(JSON.stringify, String);
  expect(await list()).toMatch(/could not be copied/);
  rmSync(folder);
  await expect.poll(list, { timeout: 30_000 }).toContain("Osprey Freight");
});

describe.each(DIALECTS)("on %s", (dialect) => {
  test("an upload is read by the next server, replaced, bounded, kept apart and removed", async () => {
    const location = await testLocation(dialect);
    const first = await testServer({}, { location });
    const key = await first.newKey({ role: "operator" });
    await apiAs(first.url, key)("POST /connections", CRM);
    const body = accounts("Osprey Freight", "é ".repeat(200_000));
    const headers = { Authorization: `Bearer ${key}`, "Content-Type": "application/octet-stream" };
    const sent = await fetch(`${first.url}/api/v1${FILE}`, { method: "PUT", headers, body });
    expect(await sent.json()).toMatchObject({ file: "2026/accounts.csv", bytes: Buffer.byteLength(body) });
    if (dialect === "sqlite") await first.close();
    expect(readdirSync(location.dataDir).filter((name) => name.includes("uploads"))).toEqual([]);

    const second = await testServer({}, { location });
    const { db } = second.core.storage;
    const api = apiAs(second.url, key);
    const listed = async () =>
      JSON.stringify(
        await api("POST /connections/crm/execute", {
          entity: "accounts",
          action: "list",
          params: { fields: ["name"] },
        }),
      );
    expect(await listed()).toContain("Osprey Freight");
    await apiAs((dialect === "sqlite" ? second : first).url, key)(`PUT ${FILE}`, { text: accounts("Heron Rail") });
    await expect.poll(listed, { timeout: 20_000 }).toContain("Heron Rail");
    const queried = async () => JSON.stringify(await api("POST /query", { sql: "select name from accounts" }));
    await expect.poll(queried, { timeout: 20_000 }).toContain("Heron Rail");
    expect(await api.refusal("PUT /connections/crm/files/2026", { text: "x" })).toMatchObject({ code: "conflict" });
    expect(await api.refusal("PATCH /connections/crm", { config: {} })).toMatchObject({ code: "invalid_input" });

    const holder = { workspace: "default", connection: "crm" };
    const file = { name: "big.csv", modifiedAt: 0, content: [Buffer.from("abc")] };
    await expect(storeUpload(db, holder, { ...file, bytes: MAX_UPLOAD_BYTES + 1 })).rejects.toThrow("over 100 MB");
    const arriving = { ...holder, id: "x", name: "x", whole: 0, modified_at: 0, uploaded_at: Date.now() };
    await db
      .insertInto("uploads")
      .values({ ...arriving, bytes: MAX_WORKSPACE_UPLOAD_BYTES })
      .execute();
    await expect(storeUpload(db, holder, { ...file, bytes: 3 })).rejects.toThrow("Remove some first");
    expect((await api("GET /connections/crm/files")).data).toMatchObject([{ file: "2026/accounts.csv" }]);

    await api("POST /workspaces", { name: "north" });
    const north = await operatorOf(second, "north");
    await north("POST /connections", CRM);
    expect((await north("GET /connections/crm/files")).data).toEqual([]);
    await north(`PUT ${FILE}`, { text: accounts("Tern Post") });
    const owners = async () =>
      (await db.selectFrom("upload_chunks").select("workspace").execute()).map(({ workspace }) => workspace);
    await api("DELETE /connections/crm");
    expect(await owners()).toEqual(["north"]);
    await api("DELETE /workspaces/north");
    await expect.poll(owners, { timeout: 20_000 }).toEqual([]);
  });

  test("a correction keeps the sync history, and the history of every field but its own", async () => {
    const api = await operatorOf(await testServer({}, { dialect }));
    const pending = async () => (await api("GET /connections/crm")).sync.pending;
    const settled = () => expect.poll(pending, { timeout: 20_000, interval: 20 }).toBe(false);
    const jobs = async () => (await api("GET /jobs?connection=crm")).data;
    const changed = async () => (await api("GET /changes?kind=deal")).data.flatMap(({ fields }: any) => fields);
    const put = async (stage: string, amount: number) => {
      const text = `id,name,account,stage,amount,Zq\nD1,Looms,Tern Post,${stage},${amount},7\nD2,Vats,Tern Post,Proposal,5,4\n`;
      await api("PUT /connections/crm/files/deals%20(a).csv", { text });
      await settled();
    };
    await api("POST /connections", CRM);
    await put("Negotiation", 900);
    await put("Proposal", 500);
    const stage = { field: "stage", old: "Negotiation", new: "Proposal" };
    expect(await changed()).toEqual(
      expect.arrayContaining([stage, expect.objectContaining({ old: { amount: "900", currency: null } })]),
    );
    const before = (await jobs()).filter(({ state }: any) => state === "succeeded");

    const files = { "deals (a).csv": { columns: { amount: "Zq" } } };
    await api("PATCH /connections/crm", { config: { uploads: true, files } });
    await settled();
    const after = await jobs();
    expect(after.slice(-before.length)).toEqual(before);
    expect(after).toContainEqual(expect.objectContaining({ reason: "settings", state: "succeeded" }));
    expect(await changed()).toEqual(expect.arrayContaining([stage, { field: "amount" }]));

    await api(`PUT ${FILE}`, { text: accounts("Tern Post") });
    const { meta } = await api("GET /connections/crm/files?limit=1");
    expect((await api(`GET /connections/crm/files?cursor=${meta.cursor}`)).data).toMatchObject([
      { file: "deals (a).csv" },
    ]);
    await api("DELETE /connections/crm");
    await api("POST /connections", CRM);
    await expect
      .poll(async () => (await jobs()).map(({ reason }: any) => reason), { timeout: 20_000 })
      .toEqual(["first"]);
  });

  test("a sign-in link works once and not late, and / leads only a browser to the console", async () => {
    const { url, core, logs } = await testServer({}, { dialect });
    const secret = async () => (await makeSignInLink(core.storage.db, "default", url)).link.split("#once=")[1];
    const use = (once?: string) =>
      fetch(`${url}/console/sign-in`, { method: "POST", headers: { Authorization: `Bearer ${once}` } });
    const [once, late] = [await secret(), await secret()];
    const answers = await Promise.all([use(once), use(once), use(once)]);
    expect(answers.filter(({ status }) => status === 401)).toHaveLength(2);
    const { token } = (await answers.find(({ ok }) => ok)!.json()) as { token: string };
    expect(await apiAs(url, token)("GET /session")).toMatchObject({ role: "operator", workspace: "default" });
    expect(JSON.stringify(logs)).not.toContain(once);

    const home = (Accept: string) => fetch(url, { headers: { Accept }, redirect: "manual" });
    expect((await home("text/html,*/*;q=0.8")).headers.get("location")).toBe("./console/");
    expect(await (await home("*/*")).json()).toMatchObject({ error: { code: "not_found" } });

    const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 16 * 60_000);
    onTestFinished(() => clock.mockRestore());
    expect((await use(late)).status).toBe(401);
  });
});
