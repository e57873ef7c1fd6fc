// What a program would otherwise get wrong without a word, in the real engines and with no server.
import { hash } from "node:crypto";
import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { afterAll, describe, expect, test } from "vitest";
import type { Language } from "../../src/sandbox/program.ts";
import { type RunOptions, Sandbox } from "../../src/sandbox/sandbox.ts";
import { configSchema } from "../../src/support/config/config-schema.ts";
import { AttacheError } from "../../src/support/errors.ts";
import { createLogger } from "../../src/support/log.ts";

const sandbox = new Sandbox(configSchema.parse({ sandbox: { seconds: 60 } }).sandbox, createLogger("silent"));
afterAll(() => sandbox.close());

interface Given {
  files?: Record<string, Uint8Array>;
  asOf?: string;
  script?: string;
}

async function query(sql: string) {
  if (sql === "bad") throw new AttacheError("invalid_input", "No such column.");
  const rows = sql === "none" ? [] : [["1000.1"], ["300"]];
  return { columns: [{ name: "amount", type: "DECIMAL(38,6)" }], rows, coverage: [], notes: [], tables: [] };
}

function run(language: Language, code: string, { files = {}, asOf, script }: Given = {}) {
  const sources = { records: { connections: [] }, query } as unknown as RunOptions;
  const options = { workspace: "one", signal: new AbortController().signal, files: new Map(Object.entries(files)) };
  return sandbox.run({ language, code, script }, { ...sources, ...options, asOf });
}
const js = (code: string, given?: Given) => run("javascript", code, given);
const bash = (code: string, given?: Given) => run("bash", code, given);

// This is the first test, so that no earlier program has loaded a decoder into the process.
test("a shell that has just started converts text that it unpacks, or adds to", async () => {
  const old = iconv.encode("Müller €\n", "windows-1252");
  const ran = await bash("gunzip a.gz; grep Mü a; echo é >> a; cat a", { files: { "a.gz": gzipSync(old) } });
  expect(ran.result).toBe("Müller €\nMüller €\né\n");
});

describe("an error that nothing awaits", () => {
  test.each([
    [
      "['a', 'none'].forEach(async (sql) => {\n  propose({ n: (await query(sql)).rows[0][0] });\n});\nreturn 1",
      "TypeError",
    ],
    ["propose({});\nquery('bad');\nreturn 1", "No such column"],
    ["propose({});\n(async () => propose({ n: undefined }))();", "JSON cannot hold"],
    ["propose({});\nquery('a').then(() => nope());", "nope"],
    ["propose({});\nPromise.reject(new RangeError('Mine'));", "RangeError: Mine"],
    ["propose({});\nasync function go() { await 1; throw 'Mine' }\ngo();\nfiles.write('a', 'b')", "Mine"],
    ["await new Promise(async (resolve) => {\n  resolve(await query('bad'));\n});", "No such column"],
  ])("fails the program, and nothing is proposed: %j", async (code, words) => {
    expect(await js(code)).toMatchObject({
      fault: { line: 2, message: expect.stringContaining(words) },
      proposals: [],
      files: [],
    });
  });

  test("is no fault once it is handled, however late", async () => {
    const ran = await js(`const late = query("bad");
      await query("a");
      const all = await Promise.allSettled([late, Promise.reject(1)]);
      try { await Promise.all([Promise.reject(1), Promise.reject(2)]) } catch {}
      try { propose({ n: NaN }) } catch {}
      return all.map(({ status }) => status);`);
    expect(ran.result).toEqual(["rejected", "rejected"]);
    expect(ran.notes).toEqual([expect.stringContaining("query failed"), expect.stringContaining("left out")]);
  });

  test("and a read that outlasts the result is told", async () => {
    const early = await js("const all = [];\n[1, 2].forEach(async () => all.push(await query('a')));\nreturn all");
    expect(early.notes).toEqual([expect.stringContaining("before the end of 2 reads (line 2)")]);
    const main = "async function main() { return (await query('a')).rows.length }\nmain();";
    expect(await js(main)).toMatchObject({ result: 2, notes: [] });
  });

  test.each([
    ["\nquery('a');\nprocess.exit(0)", "1 read"],
    ["\nPromise.reject(new Error('Mine'));\nprocess.exit()", "Mine"],
    ["\ntry { process.exit(3) } catch {}", "status 3"],
    ["\nrequire('fs').writeFileSync('a', 'b', { flag: 'a' })", "cannot be applied"],
  ])("or fails a script: %j", async (code, words) => {
    expect((await js(code, { script: "a.js" })).fault).toEqual({ line: 2, message: expect.stringContaining(words) });
  });

  test("a script has Node's module and exit code", async () => {
    const script = "scripts/a.js";
    expect((await js("if (require.main === module) console.log(__dirname)", { script })).log).toBe("/work/scripts\n");
    expect((await js("process.exitCode = 2", { script })).fault?.message).toContain("status 2");
  });

  test.each(["propose '{}'\npropose '{oops'\necho done", "true\nn=$(query bad | tail -1)\npropose '{}'"])(
    "a shell proposes nothing once a call has failed: %j",
    async (code) => expect(await bash(code)).toMatchObject({ fault: { line: 2 }, proposals: [] }),
  );
});

describe("text", () => {
  const TEXT = "Müller,1 €\nMöller,2 à\n";

  test.each([
    ["utf-8", false, 0],
    ["utf-8", true, 0],
    ["utf-16le", true, 0],
    ["utf-16be", true, 0],
    ["utf-16le", false, 0],
    ["windows-1252", false, 1],
  ])("in %s (with a mark: %s) is read rightly", async (encoding, addBOM, notes) => {
    const bytes = iconv.encode(TEXT, encoding, { addBOM });
    const files = { "a.csv": bytes };
    const read = await js("return [files.read('a.csv'), files.bytes('a.csv').length]", { files });
    expect(read.result).toEqual([TEXT, bytes.length]);
    const shell = await bash(
      `cat a.csv; awk '{print}' a.csv; grep ller < a.csv; sort -t, -k2 a.csv; sed s/x/y/ a.csv > out.csv
      while IFS= read -r line; do echo "$line"; done < a.csv
      mapfile -t all < a.csv; printf '%s\\n' "\${all[@]}"
      sha256sum a.csv; cp a.csv same.csv; sha256sum same.csv; rm same.csv`,
      { files },
    );
    const sum = hash("sha256", bytes);
    expect(shell.result).toBe(`${TEXT.repeat(6)}${sum}  a.csv\n${sum}  same.csv\n`);
    expect(shell.files).toMatchObject([{ name: "out.csv", text: TEXT }]);
    for (const ran of [read, shell])
      expect(ran.notes).toEqual(Array(notes).fill("The file “a.csv” is not UTF-8, and was read as windows-1252."));
  });

  test("keeps its letters through the shell's read", async () => {
    const ran = await bash(`echo 'é€;日本' | { IFS=';' read a b; echo "$a \${#a} $b"; }
      read -a w <<< 'à ü'; echo "\${w[0]}|\${w[1]}"
      echo 'üé€x' | { read -n 2 a; read -N 1 b; read; echo "$a $b $REPLY"; }`);
    expect(ran.result).toBe("é€ 2 日本\nà|ü\nüé € x\n");
  });

  test("that the program marks or separates by NUL is left so", async () => {
    const ran = await bash(String.raw`printf '\xef\xbb\xbf' > a.csv; printf -v x %s '\xc3\xa9'; echo -e "$x" >> a.csv
      printf 'a\0b\0c\0d\0' > /tmp/list; xargs -0 echo < /tmp/list`);
    expect(ran).toMatchObject({ result: "a b c d\n", files: [{ text: "\ufeffé\n" }], notes: [] });
  });

  test("that would be misread is refused by name, and bytes pass unchanged", async () => {
    const bytes = Buffer.from([137, 80, 1, 255, 0, 128, 10]);
    const files = { "a.bin": bytes, "b.csv": iconv.encode("Иван,1\n", "koi8-r") };
    for (const name of Object.keys(files))
      for (const ran of [
        await js(`\nfiles.read("${name}")`, { files }),
        await bash(`\nawk 1 ${name}; true`, { files }),
      ])
        expect(ran.fault).toEqual({ line: 2, message: expect.stringContaining(`The file “${name}” is not`) });
    for (const code of ["{ cat a.bin; } > b", "sort < a.bin"])
      expect((await bash(code, { files })).fault?.message).toMatch(/would be garbled.*“a.bin”/);
    const ran = await bash("cat a.bin > b; base64 a.bin | base64 -d > c; gzip -c a.bin | gunzip > d", { files });
    expect(ran).toMatchObject({ files: Array(3).fill({ raw: bytes.toString("base64") }), notes: [] });
  });
});

describe("the clock", () => {
  test("stands at asOf, for that program only", async () => {
    const code = "return [new Date(), Date.now(), new Intl.DateTimeFormat('en-GB').format(), Math.random()]";
    const [one, other] = [await js(code, { asOf: "2017-06-01" }), await js(code, { asOf: "2017-06-01" })];
    expect(one.result).toEqual([
      "2017-06-01T00:00:00.000Z",
      Date.parse("2017-06-01"),
      "01/06/2017",
      expect.any(Number),
    ]);
    expect(other.result).not.toEqual(one.result);
    const shell = "date '+%F %H'; date -d yesterday +%F; printf '%(%Y)T\\n' -1; jq -n 'now|todate'";
    expect((await bash(shell, { asOf: "2017-06-01T09:00:00+02:00" })).result).toMatch(
      /^2017-06-01 07\n2017-05-31\n2017\n"2017-06-01T07:00:00/,
    );
    const before = Date.now();
    expect((await js("return Date.now()")).result).toBeGreaterThanOrEqual(before);
  });

  test.each([
    ["date -d '2017-03-01 +30 days' +%F", "2017-03-31"],
    ["date --date='2017-03-01 -1 day' +%F", "2017-02-28"],
    ["date -d '2 weeks ago' +%F", "2017-05-18"],
    ["date -d '2017-01-31 +1 month' +%F", "2017-03-03"],
    ["date -d 'March 5, 2017' +%F", "2017-03-05"],
    ["TZ=Europe/Berlin date -d '2017-03-25 12:00 +1 day' '+%F %H'", "2017-03-26 12"],
    ["TZ=Mars/Base date", undefined],
    ["date -d 2017-02-30", undefined],
    ["date -d 'sprint 1'", undefined],
  ])("%s", async (code, day) => {
    const { result, fault } = await bash(code, { asOf: "2017-06-01" });
    expect([result, fault?.line]).toEqual(day ? [`${day}\n`, undefined] : [null, 1]);
  });
});

test.each([
  ["echo a,1 | awk -F, -v OFS=, '{$2=$2*2}1'", "a,2\n"],
  ["echo a,1 | awk -vFS=, -v n=2 '{print $n}'", "1\n"],
  [String.raw`echo a b | awk -v OFS='\t"' '{print $1,$2}'`, 'a\t"b\n'],
  [String.raw`echo 'a\U' | sed 's/\\U/u/'`, "au\n"],
  [String.raw`echo acme | sed 's/.*/\U&/'`, undefined],
  [String.raw`printf '\x00\xff\x80' > out.bin`, undefined],
])("%s gives what Bash does, or fails", async (code, printed) => {
  const { result, fault } = await bash(code);
  expect([result, fault?.line]).toEqual(printed ? [printed, undefined] : [null, 1]);
});

describe("a locale", () => {
  test.each([
    ["(10005534).toLocaleString()", "10,005,534"],
    ["(1234.5).toLocaleString('de-DE', { style: 'currency', currency: 'EUR' })", "1.234,50\u00a0€"],
    ["(10n ** 20n + 1n).toLocaleString('de')", "100.000.000.000.000.000.001"],
    ["[1000, NaN].toLocaleString('de')", "1.000,NaN"],
    ["[0.256].map(new Intl.NumberFormat('en-US', { style: 'percent' }).format)[0]", "26%"],
    ["new Date('2017-03-01').toLocaleDateString('en-US', { month: 'long', year: 'numeric' })", "March 2017"],
    ["new Date('2017-03-01T02:00Z').toLocaleString('en-GB', { timeZone: 'America/New_York' })", "28/02/2017, 21:00:00"],
    ["Intl.DateTimeFormat('en-GB').formatToParts(new Date(0))[0].value", "01"],
    ["['b', 'A', 'a', 'Z', 'É'].sort((a, b) => a.localeCompare(b)).join('')", "aAbÉZ"],
    ["['ä', 'z', '10', '9'].sort(new Intl.Collator('sv', { numeric: true }).compare).join()", "9,10,z,ä"],
    ["'i'.toLocaleUpperCase('tr')", "İ"],
    ["new Intl.RelativeTimeFormat('en').format(-2, 'day')", "2 days ago"],
    ["new Intl.ListFormat('en-GB').format(new Set(['a', 'b']))", "a and b"],
    ["new Intl.PluralRules('en').select(1)", "one"],
  ])("is applied: %s", async (code, text) => expect((await js(`return ${code}`)).result).toBe(text));

  test.each([
    ["(1).toLocaleString('xx-XX')", "no locale xx-XX"],
    ["'a'.localeCompare('b', 'xx')", "no locale xx"],
    ["new Date().toLocaleString('en', { timeZone: 'Mars/Base' })", "Mars/Base"],
  ])("or refused: %s", async (code, words) => {
    expect((await js(`\nreturn ${code}`)).fault).toEqual({ line: 2, message: expect.stringContaining(words) });
  });

  test("sorts as Node does", async () => {
    const chars = [...Array.from({ length: 95 }, (_, at) => String.fromCharCode(32 + at)), "é", "\t"];
    const words = chars.flatMap((char) => [char, `a${char}b`, `A${char}`, `a${char}B`]);
    const ran = await js(`return ${JSON.stringify(words)}.sort((a, b) => a.localeCompare(b))`);
    expect(ran.result).toEqual(words.toSorted(new Intl.Collator("en-US").compare));
  });

  test("or, in the shell, said to be ignored", async () => {
    for (const code of [`printf "%'d" 1000`, "LC_ALL=de_DE.UTF-8 date", "echo a | LC_ALL=C sort"])
      expect((await bash(code)).notes).toEqual([expect.stringContaining("ignores locales")]);
    expect((await bash("export LANG=C.UTF-8; printf '%d' 1")).notes).toEqual([]);
  });
});

test("a file keeps its folder, and one that is not sent is named", async () => {
  const ran = await bash(`mkdir east west /out; echo 1 > east/r.csv; echo 2 > west/r.csv; echo 3 > /out/r.csv
    echo 4 > /tmp/lost.csv; echo 5 > /tmp/used; cat /tmp/used > /dev/null; echo 6 > /tmp/copied; cp /tmp/copied six
    paste <(echo a) <(echo b) 2> /tmp/empty`);
  expect(ran.files).toMatchObject([
    { name: "out_r.csv", path: "/out/r.csv", text: "3\n" },
    { name: "east_r.csv", path: "east/r.csv", text: "1\n" },
    { name: "six" },
    { name: "west_r.csv", path: "west/r.csv", text: "2\n" },
  ]);
  expect(ran.notes).toEqual([expect.stringContaining("Not sent: /tmp/lost.csv. ")]);
});

test("amounts that + joined as text are pointed out", async () => {
  const sum = (cell: string) =>
    js(
      `const { rows } = await query('a'); return [rows, "1.2.3", "0049", rows.reduce((sum, [n]) => sum + ${cell}, 0)]`,
    );
  expect((await sum("n")).notes).toEqual([expect.stringContaining("01000.1300 looks like amounts")]);
  expect((await sum("Number(n)")).notes).toEqual([]);
});
