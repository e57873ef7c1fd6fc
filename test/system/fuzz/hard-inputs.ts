// Inputs made to crash or hang a reader, with what each must end in.
import { unzipSync, zipSync } from "fflate";
import { workbook } from "../../fixtures/connectors/files.ts";
import type { Input, Target } from "./targets.ts";
import { avroFile } from "./warehouse-samples.ts";

type Case = [what: string, target: Target, name: string, content: () => Input["content"], says: RegExp | "read"];

const times = (count: number, make: (at: number) => string) => Array.from({ length: count }, (_, at) => make(at));
const nested = (levels: number) => "[".repeat(levels) + "]".repeat(levels);
const LONG = 400_000;
const CONNECTOR = "name: c\nversion: 1.0.0\ndescription: d\naccess: {summary: s}\nentities: {}\n";
const DEALS = "Deal ID,Account,Deal Name,Stage,Amount\n";
const deal = (fields: string) => `[{"id":"d1","account":"Acme","name":"Pilot","stage":"Won",${fields}}]`;
const sheet = (amount: unknown) =>
  workbook({ Deals: [DEALS.trim().split(","), ["d1", "Acme", "Pilot", "Won", amount]] });

function sharedTextWorkbook() {
  const parts = unzipSync(sheet(1));
  const rows = times(5000, (at) => `<row r="${at + 1}"><c r="A${at + 1}" t="s"><v>0</v></c></row>`).join("");
  const link =
    '<Relationship Id="t" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/sharedStrings" Target="sharedStrings.xml"/>';
  const links = Buffer.from(parts["xl/_rels/workbook.xml.rels"]).toString().replace("</", `${link}</`);
  return zipSync({
    ...parts,
    "xl/_rels/workbook.xml.rels": Buffer.from(links),
    "xl/sharedStrings.xml": Buffer.from(`<sst><si><t>${"a".repeat(100_000)}</t></si></sst>`),
    "xl/worksheets/sheet0.xml": Buffer.from(`<worksheet><sheetData>${rows}</sheetData></worksheet>`),
  });
}

const merges = times(40, (at) => `m${at + 1}: &m${at + 1} {<<: [*m${at}, *m${at}]}`).join("\n");
const skill = (metadata: string) => `---\ndescription: d\nmetadata:\n  ${metadata}\n---\n`;

const HUGE_COUNT = Buffer.from([0xfe, 0xff, 0xff, 0xff, 0x07]);

export const HARD_INPUTS: Case[] = [
  [
    "a header that counts too much",
    "iceberg",
    "list.avro",
    () => Buffer.from([...Buffer.from("Obj\x01"), ...HUGE_COUNT]),
    /more items than/,
  ],
  [
    "a list that counts too much",
    "iceberg",
    "list.avro",
    () => avroFile({ type: "array", items: "int" }, HUGE_COUNT),
    /more items than/,
  ],
  [
    "countless records of no size",
    "iceberg",
    "list.avro",
    () => avroFile("null", HUGE_COUNT, 2 ** 40),
    /more items than/,
  ],
  [
    "a list of nothing",
    "iceberg",
    "list.avro",
    () => avroFile({ type: "map", values: {} }, HUGE_COUNT),
    /schema is not valid/,
  ],
  ["deep metadata", "iceberg", "v1.metadata.json", () => nested(20_000), /nested too deeply/],
  ["a long column name", "sql", "text", () => `select "${"- ".repeat(15_000)}" from deals`, /Referenced column/],
  ["a long nickname", "cron", "text", () => `@${"a".repeat(LONG)}`, /not a cron schedule/],
  ["a huge exponent", "json", "deals.json", () => deal('"amount":1e999999999'), /is not a number/],
  ["deep JSON", "json", "deals.json", () => deal(`"a":${nested(20_000)}`), /levels deep/],
  ["deep JSON in a line", "json", "deals.jsonl", () => `{"stage":"Won"}\n{"a":${nested(2500)}}`, /levels deep/],
  ["a string that never ends", "json", "deals.json", () => `["${'\\"'.repeat(95_000)}`, /not valid JSON/],
  [
    "a long name over many children",
    "json",
    "accounts.json",
    () => `[{"name":"${"a ".repeat(50_000)}","deals":[${times(30_000, () => "{}").join()}]}]`,
    /MB of text/,
  ],
  ["text in a number cell", "workbooks", "deals.xlsx", () => sheet(Number.NaN), /is not a number/],
  ["one long text in every cell", "workbooks", "deals.xlsx", sharedTextWorkbook, /MB of text/],
  [
    "a wide header over short rows",
    "tables",
    "deals.csv",
    () => `${times(1990, (at) => `c${at},`).join("")}${DEALS}${"a,b\n".repeat(50_000)}`,
    /cells/,
  ],
  [
    "a long figure beside a total",
    "tables",
    "deals.csv",
    () => `${DEALS}Total,,,,${"1".repeat(LONG)}x`,
    /is not a number/,
  ],
  ["spaces after a total", "tables", "deals.csv", () => `${DEALS}Total${" ".repeat(LONG)}x,Acme,Pilot,Won,1`, "read"],
  [
    "a long turn full of commas",
    "transcripts",
    "call-2026-01-05.txt",
    () => `Ann: So, ${"so, ".repeat(3000)}yes.\nBo: Hi.`,
    "read",
  ],
  [
    "a crowd that all speak",
    "transcripts",
    "call-2026-01-05.txt",
    () =>
      `Participants: ${times(8000, (at) => `Ann P${at};`).join("")}\n\n${times(8000, (at) => `Bo Q${at}: Hi.\n`).join("")}`,
    "read",
  ],
  [
    "more addresses than a call takes arguments",
    "transcripts",
    "call-2026-01-05.txt",
    () => `External: ${"a@b.co;".repeat(130_000)}\n\nBo: Hi.`,
    "read",
  ],
  [
    "another separator inside a cell",
    "tables",
    "deals.csv",
    () => `${DEALS}d1,Acme,${"a;".repeat(3000)},Won,1`,
    "read",
  ],
  [
    "a huge cell",
    "tables",
    "calls.csv",
    () => `Title,Account,Participants\nx,Acme,${"a".repeat(8e6)}`,
    /"Participants" is over 2 MB/,
  ],
  ["piled accents", "tables", "accounts.csv", () => `Name,Domain\na${"\u0301\u0316".repeat(LONG)},a.example`, "read"],
  ["a long stage", "tables", "deals.csv", () => `${DEALS}d1,Acme,Pilot,${"won ".repeat(LONG / 2)},1`, "read"],
  [
    "spaces after a heading mark",
    "transcripts",
    "call-2026-01-05.txt",
    () => `#${" ".repeat(LONG)}x\nAnn: Hi.\nBo: Hi.`,
    "read",
  ],
  [
    "many role labels",
    "transcripts",
    "call-2026-01-05.txt",
    () => `${"Host : a\n".repeat(100_000)}Ann: Hi.\nBo: Hi.`,
    "read",
  ],
  [
    "a voice tag left open",
    "transcripts",
    "call-2026-01-05.vtt",
    () => `WEBVTT\n\n00:01.000 --> 00:02.000\n<v${" ".repeat(LONG)}x`,
    "read",
  ],
  [
    "spaces inside an id",
    "tables",
    "deals.csv",
    () => `Account ID,${DEALS}1${" ".repeat(LONG)}2,d1,Acme,Pilot,Won,1`,
    "read",
  ],
  ["nothing but faults", "connectors", "c.yaml", () => `a: [${",".repeat(4e5)}]`, /Unexpected/],
  ["nothing but values", "connectors", "c.yaml", () => `a: [${"1,".repeat(1e6)}]`, /YAML tokens/],
  ["a deep expression", "connectors", "c.yaml", () => `check: =${"(".repeat(50_000)}`, /too deeply nested/],
  [
    "a misshapen parameter",
    "connectors",
    "c.yaml",
    () => `${CONNECTOR}config: {a: {type: object, properties: {b: null}}}`,
    /config.a: is not a valid JSON Schema/,
  ],
  ["many keys", "connectors", "c.yaml", () => times(40_000, (at) => `k${at}: 1`).join("\n"), /not a known field/],
  ["a long unknown key", "policy", "rules", () => `[{"${"k".repeat(LONG)}":1}]`, /Unrecognized key/],
  ["a record in a script without spaces", "claims", "text", () => "漢".repeat(60_000), "read"],
  ["deep lists", "connectors", "c.yaml", () => `a: ${nested(20_000)}`, /c.yaml:1: .* levels deep/],
  ["deep lists", "config", "attache.yaml", () => `a:\n${"- ".repeat(20_000)}x`, /line 2: .* levels deep/],
  ["deep lists", "skills", "SKILL.md", () => skill(`a: ${nested(20_000)}`), /line 4: .* levels deep/],
  ["an alias inside itself", "config", "attache.yaml", () => "skills: &a [*a]", /levels deep/],
  ["merges of merges", "connectors", "c.yaml", () => `m0: &m0 {a: 1}\n${merges}`, /aliases expanded.* values/],
  [
    "a long text behind aliases",
    "connectors",
    "c.yaml",
    () => `a: &a ${"x".repeat(LONG)}\nb: [${"*a,".repeat(2000)}]`,
    /aliases expanded.* characters/,
  ],
  [
    "aliases inside an anchor",
    "connectors",
    "c.yaml",
    () => `a: &a [${times(10_000, (at) => `&a${at} 1,*a${at}`).join()}]\nb: *a`,
    /name: is missing/,
  ],
];
