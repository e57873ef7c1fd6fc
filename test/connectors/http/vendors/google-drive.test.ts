import { text } from "node:stream/consumers";
import { createEmulator } from "emulate";
import { expect, onTestFinished, test } from "vitest";
import { openAgainst, syncPass } from "../../../fixtures/connector.ts";
import { freePort } from "../../../fixtures/free-port.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { DRIVE_AUTH, driveError, person, startDrive } from "../../../fixtures/vendors/google-drive.ts";

const settings = { auth: DRIVE_AUTH, config: { quota: { perSecond: 1000 } } };
const ids = (records: unknown) => (records as { id: string }[]).map(({ id }) => id).sort();
const bytesOf = ({ data }: any) => text(data.stream);

async function open() {
  const drive = await startDrive();
  return { drive, connection: openAgainst("google-drive", drive, settings) };
}

test("lists go on past empty pages, take in shared drives and leave out the trash", async () => {
  const { drive, connection } = await open();
  drive.pageSize = 2;
  drive.drives.sales = [person("ann")];
  for (const id of ["a", "b", "c"]) drive.addFile(id, id);
  drive.addFile("shared", "Shared", "", { driveId: "sales" });
  drive.addFile("binned", "Binned", "", { trashed: true });
  drive.addFile("folder", "Folder", "", { mimeType: "application/vnd.google-apps.folder" });
  const { records, gaps } = await syncPass(connection, "files");
  expect(ids(records)).toEqual(["a", "b", "c", "shared"]);
  expect(gaps).toEqual([]);
  expect((await connection.execute("files", "get", { id: "shared" })).data).toMatchObject({ name: "Shared" });
  expect(ids((await connection.execute("drives", "list")).data)).toEqual(["sales"]);
  drive.incomplete = true;
  expect((await syncPass(connection, "files")).gaps).toContainEqual(expect.stringContaining("did not search every"));
});

test("documents are exported and text files downloaded, and one too large keeps its title", async () => {
  const { drive, connection } = await open();
  drive.addFile("doc", "Doc", "Words");
  drive.addFile("sheet", "Sheet", "a,b", { mimeType: "application/vnd.google-apps.spreadsheet" });
  drive.addFile("txt", "notes.txt", "Plain", { mimeType: "text/plain", size: "5" });
  drive.addFile("pdf", "Order.pdf", "%PDF", { mimeType: "application/pdf" });
  drive.addFile("huge", "Huge", "", { huge: true });
  expect(await syncPass(connection, "files")).toMatchObject({
    records: [
      { kind: "document", type: "document", text: "Words", author: "Ann" },
      { type: "spreadsheet", text: "a,b" },
      { type: "file", text: "Plain" },
      { type: "PDF", text: null },
      { title: "Huge", text: null },
    ],
    gaps: [expect.stringContaining("exportSizeLimitExceeded")],
  });
  expect(await bytesOf(await connection.execute("files", "download", { id: "pdf" }))).toBe("%PDF");
  expect(await bytesOf(await connection.execute("exports", "download", { id: "doc" }))).toBe("Words");
  await expect(connection.execute("exports", "download", { id: "huge" })).rejects.toMatchObject({
    code: "limit_exceeded",
  });
});

test("a text file in UTF-16 is read as text", async () => {
  const { drive, connection } = await open();
  const little = Buffer.from("\ufeffMüller\t5", "utf16le");
  for (const [id, bytes] of Object.entries({ little, big: Buffer.from(little).swap16() })) {
    drive.addFile(id, "sales.txt", "", { mimeType: "text/plain" });
    drive.on(`GET /drive/v3/files/${id}`, () => new Reply(200, bytes));
  }
  expect((await syncPass(connection, "files")).records).toMatchObject([{ text: "Müller\t5" }, { text: "Müller\t5" }]);
});

test("a file whose export keeps failing holds up no other, and each pass tries it again", async () => {
  const { drive, connection } = await open();
  for (const id of ["broken", "sound"]) drive.addFile(id, id, "Words");
  drive.fail("GET /drive/v3/files/broken/export", driveError(500, "internalError"), { times: 8 });
  let last = await syncPass(connection, "files");
  const next = async () => {
    const stored = async (wanted: string[]) => last.records.filter(({ id }) => wanted.includes(id));
    const pages = await Array.fromAsync(connection.changes("files", last.cursor, { stored }));
    const [records, gaps] = [pages.flatMap((page) => page.records), pages.flatMap((page) => page.gaps)];
    last = { ...last, records, gaps, cursor: pages.at(-1)?.cursor ?? null };
    return [Object.fromEntries(records.map(({ id, text }: any) => [id, text])), gaps];
  };
  expect(await next()).toEqual([{ broken: null, sound: "Words" }, [expect.stringContaining("HTTP 500")]]);
  for (let pass = 0; pass < 2; pass++) expect(await next()).toEqual([{ broken: "Words", sound: "Words" }, []]);
  expect(["broken", "sound"].map((id) => drive.seen(`GET /drive/v3/files/${id}/export`).length)).toEqual([9, 1]);
});

test("a 403 for throttling is retried, and another is not", async () => {
  const { drive, connection } = await open();
  drive.fail("*", driveError(403, "userRateLimitExceeded"), { times: 2 });
  expect((await connection.check()).status).toBe("ok");
  drive.fail("*", driveError(403, "insufficientPermissions"));
  expect((await connection.check()).status).toBe("failed");
  expect(drive.requests).toHaveLength(4);
});

test("a name stays a value in the query", async () => {
  const { drive, connection } = await open();
  drive.addFile("theirs", "Notes", "Met O'Brien & Söhne today");
  drive.addFile("other", "Other", "", { parents: ["f'1"] });
  const account = { ids: [], crmIds: [], domains: [], names: ["O'Brien & Söhne, GmbH", "x\\' or name contains '"] };
  expect(await connection.accountRecords(account)).toMatchObject({ records: [{ id: "theirs" }], gaps: [] });
  expect(ids((await connection.execute("files", "list", { folderId: "f'1" })).data)).toEqual(["other"]);
});

test.each([
  [{ type: "user", emailAddress: "Ann@Seller.example" }, ["user/ann@seller.example"]],
  [{ type: "user", emailAddress: "ann@seller.example", deleted: true }, []],
  [{ type: "user", emailAddress: "ann@seller.example", expirationTime: "2020-01-01T00:00:00Z" }, []],
  [{ type: "user", emailAddress: "ann@seller.example", view: "published" }, []],
  [{ type: "group", emailAddress: "sales@seller.example" }, ["group/sales@seller.example"]],
  [{ type: "domain", domain: "seller.example", allowFileDiscovery: true }, ["domain/seller.example"]],
  [{ type: "domain", domain: "seller.example", allowFileDiscovery: false }, []],
  [{ type: "anyone", allowFileDiscovery: true }, ["anyone"]],
  [{ type: "anyone" }, []],
  [{ type: "somethingNew", allowFileDiscovery: true }, []],
])("sharing %j opens a file to %j", async (permission, readers) => {
  const { drive, connection } = await open();
  drive.drives.sales = [];
  drive.addFile("own", "Own", "", { sharing: [{ id: "1", ...permission }] });
  drive.addFile("shared", "Shared", "", { sharing: [{ id: "1", ...permission }], driveId: "sales" });
  const [own, shared] = (await syncPass(connection, "files")).records;
  expect(own.readers?.filter((grant) => grant !== "user/owner@seller.example")).toEqual(readers);
  expect(shared.readers).toEqual(readers);
});

test("sharing that cannot be read closes a file", async () => {
  const { drive, connection } = await open();
  drive.addFile("viewed", "Acme", "", { viewOnly: true, sharing: [person("ann")] });
  expect(await syncPass(connection, "files")).toMatchObject({
    records: [{ readers: ["user/owner@seller.example"] }],
    gaps: [expect.stringContaining("does not tell a viewer")],
  });
  drive.fail("GET /drive/v3/files/:id/permissions", driveError(500, "backendError"));
  const { records, gaps } = await connection.accountRecords({ ids: [], crmIds: [], domains: [], names: ["Acme"] });
  expect(records).toEqual([]);
  expect(gaps).toHaveLength(1);
});

test("it lists, reads and downloads from the emulator, whose files name no readers", async () => {
  const items = [
    { user_email: "ann@seller.example", name: "Acme plan", mime_type: "text/plain", data: "Renew in May" },
  ];
  const seed = {
    tokens: { [DRIVE_AUTH.accessToken]: { login: "ann@seller.example" } },
    google: { users: [{ email: "ann@seller.example" }], drive_items: items },
  };
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const emulator = await createEmulator({ service: "google", hostname: "127.0.0.1", port, baseUrl: url, seed });
  onTestFinished(() => emulator.close());
  const connection = openAgainst("google-drive", { url }, settings);
  const { records, gaps } = await syncPass(connection, "files");
  expect(records).toMatchObject([{ title: "Acme plan", text: "Renew in May", readers: [] }]);
  expect(gaps).toMatchObject([expect.stringContaining("sharing of some records could not be read")]);
  expect(await bytesOf(await connection.execute("files", "download", { id: records[0].id }))).toBe("Renew in May");
  expect([...(await connection.grants!()).keys()]).toEqual(["*"]);
});
