import { describe, expect, test } from "vitest";
import { reportOf, stateOf, textOf } from "../fixtures/client.ts";
import { SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { sharedServer } from "../fixtures/server.ts";

const connect = sharedServer(
  () => ({
    ...sampleConfig,
    connections: { ...sampleConfig.connections, calls: { connector: "files", config: { path: "./gone" } } },
    sandbox: { memoryMb: 32, calls: 20, outputBytes: 50_000 },
  }),
  SAMPLE,
);

async function run(language: string, code: string, ...parts: object[]) {
  const task = await (await connect()).send({ parts: [{ data: { language, code } }, ...parts] });
  const files = (task.artifacts ?? []).slice(1).map(({ parts: [part] }: any) => ({
    name: part.filename,
    mediaType: part.mediaType,
    text: Buffer.from(part.raw, "base64").toString(),
  }));
  const said: string = textOf(task.status.message).replaceAll("\\", "");
  return { ...(task.artifacts && reportOf(task)), task, state: stateOf(task), said, files };
}
const js = (code: string, ...parts: object[]) => run("javascript", code, ...parts);
const bash = (code: string, ...parts: object[]) => run("bash", code, ...parts);
const file = (filename: string, text: string) => ({
  filename,
  mediaType: "text/csv",
  raw: Buffer.from(text).toString("base64"),
});

describe("a program reads", () => {
  test("by query and by records, and each read is its evidence", async () => {
    const ran = await js(`
      const { rows } = await query("select count(*) from deals where status = 'open'");
      const { total } = await records.aggregate({ kind: "deal", filter: { eq: { status: "open" } } });
      const { accounts } = await records.findAccounts({ name: "Acme" });
      const read = await records.read(accounts[0], "crm");
      return [rows[0][0], total.count, read.records.length > 0, records.connections.includes("crm")];`);
    expect(ran).toMatchObject({ state: "COMPLETED", result: [10, 10, true, true], computed: true, notes: [] });
    expect(ran.evidence.map(({ entity }: any) => entity)).toEqual(["deals", "deal", "accounts", "records"]);
  });

  test("in the shell, as CSV and as JSON", async () => {
    const ran = await bash(`query "select count(*) as n, 'é,\\"' as t, null as z from deals where status = 'open'"
      records aggregate '{"kind":"deal","filter":{"eq":{"status":"open"}}}' | jq .total.count`);
    expect(ran).toMatchObject({ state: "COMPLETED", result: 'n,t,z\n10,"é,""",\n10\n', log: "" });
  });

  test("an account by its name, as the model's own tools take it", async () => {
    const ran = await js(`
      const { accounts: [account] } = await records.findAccounts({ name: "Acme" });
      const filter = { eq: { status: "open" } };
      const ids = async (request) => (await records.search({ kind: "deal", ...request })).records.map(({ id }) => id);
      const { groups } = await records.aggregate({ kind: "deal", account: account.name, filter, groupBy: "status" });
      return [await ids({ account: account.name, filter }), await ids({ account, query: { filter } }), groups[0].count];`);
    const [byName, inFull, counted] = ran.result;
    expect([byName, byName.length]).toEqual([inFull, counted]);
    const unknown = await js("await records.search({ kind: 'deal', account: 'Quorblat' })");
    expect(unknown.error.message).toBe("No one account fits “Quorblat”.");
    const exact = await js("return records.search({ kind: 'deal', account: { name: 'Quorblat' } })");
    expect(exact.notes).toEqual([expect.stringContaining("exact name “Quorblat”")]);
  });

  test("at one moment in SQL and in Date", async () => {
    const code = "return [new Date(), new Date((await query('select now()')).rows[0][0])]";
    const task = await (await connect()).send({
      parts: [{ data: { language: "javascript", code, asOf: "2017-06-01" } }],
    });
    expect(reportOf(task).result).toEqual(Array(2).fill("2017-06-01T00:00:00.000Z"));
  });

  test("and what it ignores still reaches the caller", async () => {
    const ran = await js(`
      await records.search({ kind: "deal", limit: 2 });
      await query("select * from calls");
      await query("select name from accounts", { maxRows: 1 });
      await query("select nope from deals").catch(() => {});
      return "All is well";`);
    expect(ran.coverage).toContainEqual(expect.objectContaining({ connection: "calls", status: "failed" }));
    expect(ran.said).toMatch(/calls \(failed\).*more pages.*1 row.*nope/);
  });

  test("with no warning when it follows every page", async () => {
    const ran = await js(`
      let cursor, seen = 0;
      do {
        const page = await records.search({ kind: "deal", connection: "crm", limit: 7, cursor });
        seen += page.records.length;
        cursor = page.cursor;
      } while (cursor);
      return seen > 7;`);
    expect(ran).toMatchObject({ result: true, notes: [] });
  });

  test("and a made-up number cites nothing", async () => {
    const ran = await js("return (await query('select 4242')).rows[0][0]");
    expect(ran).toMatchObject({ result: 4242, computed: true, evidence: [] });
    expect(ran.said).toContain("It read no records.");
  });
});

describe("an error gives its line", () => {
  test.each([
    ["javascript", "const a = 1;\n\nconst = 2;", 3, "SyntaxError"],
    ["javascript", "if (true) {\n  return 1;\n", 2, "SyntaxError"],
    ["javascript", "1;\nimport fs from 'fs';", 2, "cannot import"],
    ["javascript", "const f = (o) => {\n  return o.a.b;\n};\nf({});", 2, "TypeError"],
    ["javascript", "await 1;\nthrow new Error('Mine');", 2, "Mine"],
    ["javascript", "await 1;\nthrow 'Mine';", 2, "Mine"],
    ["javascript", "\n\nawait query('select nope from deals');", 3, "nope"],
    ["javascript", "\nawait records.search({ kind: 'deal', limit: 1n });", 2, "BigInt"],
    ["javascript", "\nfiles.read('/etc/passwd');", 2, "no file"],
    ["javascript", "\nawait records.execute('crm', 'deals', 'delete', { id: '1' });", 2, "propose"],
    ["javascript", "\nconst f = () => f() + 1;\nf();", 2, "stack overflow"],
    ["bash", "echo a\necho )\necho b", 2, "syntax error"],
    ["bash", "echo a\necho 'b\n", 2, "syntax error"],
    ["bash", "echo a\nif true; then\n  echo b\n", 3, "syntax error"],
    ["bash", "echo a\n\nnope", 3, "nope: command not found"],
    ["bash", "set -e\nf() {\n  cat /etc/passwd\n}\nf\necho b", 3, "No such file"],
    ["bash", "set -e\n\nx=$(query 'select nope from deals')\necho b", 3, "nope"],
    ["bash", "set -u\necho $x", 2, "unbound"],
    ["bash", "echo a\nexit 3\necho b", 2, "exit status 3"],
    ["bash", "\nf() { f; }\nf", 2, "recursion"],
  ])("%s: %j", async (language, code, line, words) => {
    const ran = await run(language, code);
    expect(ran).toMatchObject({ state: "FAILED", error: { line, message: expect.stringContaining(words) } });
    expect(ran.said).toContain(`line ${line}`);
  });

  test("also when the shell goes on after it", async () => {
    const ran = await bash(
      "nope\nquery 'select nope from deals' | wc -l\necho $((1/0))\ncat gone 2>/dev/null\necho end",
    );
    expect(ran.state).toBe("COMPLETED");
    expect(ran.log).toMatch(
      /^line 1: bash: nope: command not found\nline 2: query: .*nope.*\nline 3: .*division by 0\n$/,
    );
    expect(ran.said).toContain("line 1: bash: nope");
    const repeated = await bash("for i in 1 2; do\n  cat gone\ndone\ncat gone\nx=$(\n  cat gone\n)\nyes | head -1");
    expect(repeated.log.match(/^line \d+/gm)).toEqual(["line 2", "line 2", "line 4", "line 6"]);
    expect(repeated.result).toBe("y\n");
  });
});

describe("a result", () => {
  test("says what JSON could not hold", async () => {
    const ran = await js(
      "return { a: undefined, b: 2n ** 70n, c: [NaN, NaN], d: new Map([[1, 2]]), e: new Date(0), f: 'a\\0b' }",
    );
    expect(ran.result).toEqual({
      a: null,
      b: "1180591620717411303424",
      c: ["NaN", "NaN"],
      d: [[1, 2]],
      e: "1970-01-01T00:00:00.000Z",
      f: "a\0b",
    });
    expect(ran.notes.join("\n")).toMatch(
      /result.a is undefined.*\nresult.b is a BigInt.*\nresult.c\[0\] is NaN, as in 1 other.*\nresult.d is a Map.*$/,
    );
    expect((await js("const a = {}; a.b = [a]; return a")).error.message).toContain("result.b[0] is circular");
    expect(await js("1 + 1")).toMatchObject({ result: null, notes: [expect.stringContaining("returned nothing")] });
    expect(await js("return null")).toMatchObject({ result: null, notes: [] });
  });

  test("cannot leave its fence in the Markdown", async () => {
    const { task } = await js("return '```\\n# Title'");
    expect(task.artifacts[0].parts[0].text).toContain("````text\n```\n# Title\n````");
  });
});

describe("a limit ends only its own task", () => {
  test.each([
    ["javascript", "const all = [];\nfor (;;) all.push(new Array(1e5).fill(1));", "memory"],
    ["javascript", "const all = [];\nfor (;;) all.push({});", "memory"],
    ["javascript", "return 'x'.repeat(2 ** 29).length", "memory"],
    ["javascript", "for (;;) try { console.log('x'.repeat(1000)) } catch {}", "output"],
    ["javascript", "return 'x'.repeat(60_000)", "output"],
    ["javascript", "for (;;) records.describe('crm').catch(() => {});", "calls"],
    ["javascript", "for (let n = 0; ; n++) files.write('f' + n, 'x');", "files"],
    ["javascript", "for (;;) propose({});", "writes"],
    ["bash", "x=abcdefgh\nwhile true; do x=$x$x; done", "memory"],
    ["bash", "seq 1 20000", "output"],
    ["bash", "while true; do records describe crm > /dev/null; done", "calls"],
  ])("%s: %j", async (language, code, limit) => {
    expect(await run(language, code)).toMatchObject({ state: "FAILED", error: { limit }, files: [] });
  });

  test("a promise that never settles is found at once", async () => {
    expect((await js("await new Promise(() => {})")).error.message).toContain("nothing will ever settle");
  });
});

describe("the sandbox", () => {
  test("has nothing of the host, or of the program before", async () => {
    await js("globalThis.kept = 1; Object.prototype.kept = 1; files.write('kept', 'x')");
    const globals = "return [typeof kept, typeof process, typeof require, typeof fetch, files.list()]";
    expect((await js(globals)).result).toEqual(["undefined", "undefined", "undefined", "undefined", []]);
    await bash("export KEPT=1; echo x > /tmp/kept");
    const ran = await bash("ls /tmp; env | grep -c 'KEPT\\|ATTACHE'; curl; python3; js-exec; sqlite3; true");
    expect(ran.result).toBe("0\n");
    expect(ran.log.trim().split("\n")).toHaveLength(4);
  });

  test("has the message's files, and what is made becomes an artifact with a safe name", async () => {
    const input = [file("../in.csv", "n\n2\n3\n"), { url: "https://files.example/b.csv", filename: "b.csv" }];
    const ran = await js(
      "files.write('../../.a<b>.html', '<p>'); files.write('n.csv', '=1+1'); return files.read('in.csv')",
      ...input,
    );
    expect(ran.result).toBe("n\n2\n3\n");
    expect(ran.files).toEqual([
      { name: "a_b_.html", mediaType: "text/plain", text: "<p>" },
      { name: "n.csv", mediaType: "text/csv", text: "=1+1" },
    ]);
    expect(ran.notes.join()).toMatch(/is named “in.csv”.*b.csv” was sent as a URL.*formula/);
    const shell = await bash(
      "tail -n +2 in.csv > out.csv; echo é > /tmp/x; ln -s /tmp/x link; cat link",
      file("in.csv", "n\né\n"),
    );
    expect(shell).toMatchObject({ result: "é\n", files: [{ name: "out.csv", mediaType: "text/csv", text: "é\n" }] });
  });

  test("reads text in its own encoding, and refuses what it would misread", async () => {
    const encoded = (text: string, encoding: BufferEncoding) => ({
      filename: "a",
      raw: Buffer.from(text, encoding).toString("base64"),
    });
    const sent = [
      encoded("\ufeffcafé", "utf8"),
      encoded("\ufeffcafé", "utf16le"),
      encoded("café", "latin1"),
      encoded("cafe", "utf16le"),
      encoded("\x01\xff", "latin1"),
    ];
    const ran = await js(
      "return files.list().map((name) => { try { return files.read(name) } catch { return null } })",
      ...sent,
    );
    expect(ran.result).toEqual(["café", "café", "café", "cafe", null]);
  });

  test("refuses another language", async () => {
    expect(await run("python", "print(1)")).toMatchObject({
      state: "REJECTED",
      said: expect.stringContaining("javascript or bash"),
    });
  });
});
