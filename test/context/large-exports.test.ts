import { execFile } from "node:child_process";
import { renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { FilesConnection } from "../../src/connectors/files/files-connection.ts";
import { LIMITS } from "../../src/connectors/files/limits.ts";
import { FolderThread } from "../../src/connectors/files/thread/folder-thread.ts";
import { ask } from "../fixtures/agent/reports.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { gather, openStore } from "./harness.ts";

const HEADER = "Deal ID,Deal Name,Account Name,Stage,Amount\n";
const DEALS = `${HEADER}d1,One,Tarnwick Foods,Won,5\nd2,Two,Velmora Shipping,Won,lots\nd3,Three,Velmora Shiping,Won,7\nd4,Four,Oskerby Glass,Won,9\n`;
const FILES = {
  "accounts.csv": "Account ID,Account Name\na1,Tarnwick Foods\na2,Velmora Shipping\na3,Oskerby Glass\n",
  "deals.csv": DEALS,
  "Oskerby Glass/minutes.rtf": "x",
};

beforeEach(() => void vi.spyOn(LIMITS, "unthreadedBytes", "get").mockReturnValue(10));
afterEach(() => void vi.restoreAllMocks());

function openFolder(folder: string): FilesConnection {
  const connection = new FilesConnection("crm", { path: folder }, ".");
  onTestFinished(() => connection.close());
  return connection;
}

function replace(folder: string, text: string): void {
  writeFileSync(path.join(folder, ".new"), text);
  renameSync(path.join(folder, ".new"), path.join(folder, "deals.csv"));
}

/** Holds every load back, as a very large folder would, until the function that it gives is called. */
function holdLoads(): () => void {
  const { promise, resolve } = Promise.withResolvers<void>();
  const send = Object.getOwnPropertyDescriptor(FolderThread.prototype, "send")?.value;
  vi.spyOn(FolderThread.prototype, "send").mockImplementation(function (this: FolderThread, request) {
    return promise.then(() => send.call(this, request));
  });
  return resolve;
}

describe.each(DIALECTS)("a large folder on %s", (dialect) => {
  test("is served from its replica after a restart, in the same words, and a change rewrites only what changed", async () => {
    const [folder, storage] = [tempFolder(FILES), await testStorage(dialect)];
    const before = openFolder(folder);
    const first = openStore(storage, [before]);
    const briefs = async (store: typeof first) => {
      const all = ["Tarnwick Foods", "Velmora Shipping", "Oskerby Glass"].map((name) => gather(store.as(), name));
      return (await Promise.all(all)).map(({ ids, sources }) => ({ ids, ...sources[0].coverage }));
    };
    const described = await before.describe();
    const live = await briefs(first);
    expect(live.map(({ status }) => status)).toEqual(["ok", "partial", "partial"]);
    expect(live[1].detail).toMatch(/"lots" is not a number.*names "Velmora Shiping"/);
    const checked = await before.check();
    await (await first.start()).store.close();

    const sent = vi.spyOn(FolderThread.prototype, "send");
    const after = openFolder(folder);
    const second = await openStore(storage, [after]).start();
    expect(await briefs(second)).toEqual(live);
    expect([await after.describe(), await after.check()]).toEqual([described, checked]);
    expect((await second.as().findAccounts({ name: "Nobody Known" })).gaps).toEqual([]);
    expect((await second.as().get({ connection: "crm", entity: "deals", id: "d9" })).record).toBeNull();
    expect((await second.as().search({ kind: "deal" })).records).toHaveLength(4);
    expect(sent).not.toHaveBeenCalled();
    await second.store.close();
    sent.mockRestore();

    const rows = () => storage.db.selectFrom("context_records").select(["id", "record_id"]).orderBy("id").execute();
    const stored = await rows();
    const third = openStore(storage, [after]);
    const release = holdLoads();
    replace(folder, `${DEALS.replace("lots", "8")}d5,Five,Tarnwick Foods,Won,1\n`);
    const hurried = third.as();
    await hurried.untilLoaded({ limitMs: 1 });
    expect(await gather(hurried, "Tarnwick Foods")).toMatchObject({
      ids: ["a1", "d1"],
      sources: [{ coverage: { status: "stale", detail: expect.stringContaining("being read: 0% done") } }],
    });
    release();
    await after.check();
    expect(await gather(third.as(), "Tarnwick Foods")).toMatchObject({ ids: ["a1", "d1", "d5"], statuses: ["ok"] });
    await third.start();
    const rewritten = (await rows()).filter(({ id }) => !stored.some((row) => row.id === id));
    expect(rewritten.map(({ record_id }) => record_id).filter((id) => id !== "d2")).toEqual(["d5"]);
    expect(JSON.stringify(await storage.db.selectFrom("context_notes").selectAll().execute())).not.toContain("lots");
  });
});

test("a streamed file that stops in mid-row loses its records, and a search says so", async () => {
  vi.spyOn(LIMITS, "unthreadedBytes", "get").mockReturnValue(Infinity);
  for (const limit of ["inMemoryBytes", "unstreamedFileBytes"] as const)
    vi.spyOn(LIMITS, limit, "get").mockReturnValue(10);
  const folder = tempFolder(FILES);
  const connection = openFolder(folder);
  const { sync, as } = await openStore(await testStorage("sqlite"), [connection]).start();
  replace(folder, DEALS.slice(0, DEALS.indexOf("Shiping")));
  await sync("crm");
  expect(JSON.stringify(await connection.describe())).toContain("chosen from a sample");
  expect((await as().changes()).changes.map(({ type, recordId }) => `${type} ${recordId}`)).toEqual([
    "lost d3",
    "lost d4",
  ]);
  expect((await as().search({ kind: "deal" })).coverage[0]?.detail).toContain("stops in mid-row");
});

test("a file that is being overwritten leaves the replica as it was", async () => {
  const [folder, storage] = [tempFolder(FILES), await testStorage("sqlite")];
  await (await openStore(storage, [openFolder(folder)]).start()).store.close();
  const restarted = await openStore(storage, [openFolder(folder)]).start();
  writeFileSync(path.join(folder, "deals.csv"), DEALS.slice(0, 60));
  expect(await gather(restarted.as(), "Tarnwick Foods")).toMatchObject({
    ids: ["a1", "d1"],
    sources: [{ coverage: { status: "stale", detail: expect.stringContaining("being written") } }],
  });
  expect((await restarted.sync("crm")).state).toBe("failed");
  expect((await restarted.as().search({ kind: "deal" })).records).toHaveLength(4);
});

test("a brief says how far the first load is, and the server closes without waiting for it", async () => {
  holdLoads();
  const connections = { crm: { connector: "files", config: { path: tempFolder(FILES) } } };
  const server = await testServer({ connections, research: { deadlineSeconds: 1 } });
  const { task } = await ask(await server.connect(), "Research Tarnwick Foods");
  expect(JSON.stringify(task)).toContain("Its files are being read: 0% done. Ask again shortly.");
  const told: string[] = [];
  const reader = server.core.context.readerFor({ workspace: "default", caller: "test", role: "agent", user: null });
  await reader.untilLoaded({ limitMs: 200, onProgress: async (...words) => void told.push(words.join(": ")) });
  expect(told).toEqual(["crm: Its files are being read: 0% done."]);
  await server.close();
});

test("closing a connection ends its load", async () => {
  const connection = openFolder(tempFolder(FILES));
  await connection.bulk.standing();
  const checked = connection.check();
  await connection.close();
  expect(await checked).toEqual({ status: "failed", detail: 'Connection "crm" has been closed.' });
});

test("a file that does not fit in the heap is refused by name, and the others are read", async () => {
  const rows = Array.from({ length: 150_000 }, (_, at) => `a${at},Firm ${at}\n`).join("");
  const folder = tempFolder({ "accounts.csv": `Account ID,Account Name\n${rows}`, "deals.csv": DEALS });
  const script = `const { FilesConnection } = await import(process.argv[1]);
    console.log((await new FilesConnection("crm", { path: process.argv[2] }, ".").check()).detail);`;
  const module = new URL("../../src/connectors/files/files-connection.ts", import.meta.url).href;
  const flags = ["--max-old-space-size=64", "--input-type=module", "--eval", script, module, folder];
  const { stdout } = await promisify(execFile)(process.execPath, flags);
  expect(stdout).toContain("accounts.csv was not read: it does not fit in memory");
  expect(stdout).toContain("deals: 4");
});
