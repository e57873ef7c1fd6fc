import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { scriptedModel, type Turn } from "../../fixtures/model.ts";
import { attache } from "../../fixtures/process.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { errorOf, hasTerminal, inConversation } from "../support.ts";
import { ACCOUNTS, CODED, DEALS } from "./exports.ts";

const MAP = ["connectors", "map", "crm"];
const HEAD = "connections:\n  crm:\n    connector: files\n";
const env = { EXPORTS: "secret-place" };

function installation(files: Record<string, string>, more = ""): string {
  const config = "    config: { path: ${EXPORTS}, ownDomains: [own.example] }\n";
  const inFolder = Object.entries({ "accounts.csv": ACCOUNTS, ...files }).map(([name, text]) => [
    `secret-place/${name}`,
    text,
  ]);
  return tempFolder({ "attache.yaml": more + HEAD + config, ...Object.fromEntries(inFolder) });
}

async function withModel(turns: Turn[], files: Record<string, string>) {
  const { seen, settings } = await scriptedModel(turns);
  return { seen, cwd: installation(files, `model: ${JSON.stringify(settings)}\noutbound: { allow: [127.0.0.1] }\n`) };
}

function reply(settings: Record<string, string>): Turn {
  const proposals = Object.entries(settings).map(([at, value]) => ({ setting: at.split("."), value }));
  return { content: `\`\`\`json\n${JSON.stringify({ proposals })}\n\`\`\`` };
}

const mapped = async (cwd: string, ...flags: string[]) =>
  JSON.parse((await attache([...MAP, ...flags], { cwd, env })).stdout);

describe("piped", () => {
  it("asks nothing, writes nothing, and lists the questions that are left", async () => {
    const cwd = installation({ "deals.csv": DEALS });
    const written = readFileSync(path.join(cwd, "attache.yaml"), "utf8");
    const result = await mapped(cwd);
    expect(result).toMatchObject({
      settings: [],
      questions: [{ files: ["deals.csv"], path: ["files", "deals.csv", "dateOrder"], options: ["dmy", "mdy", "ymd"] }],
      config: { path: "${EXPORTS}", ownDomains: ["own.example"] },
    });
    expect(JSON.stringify(result)).not.toContain("secret-place");
    expect(readdirSync(cwd)).toEqual(["attache.yaml", "secret-place"]);
    expect(readFileSync(path.join(cwd, "attache.yaml"), "utf8")).toBe(written);
  });

  it("names the files connections when given something else", async () => {
    const result = await attache(["connectors", "map", "crn"], { cwd: installation({}), env });
    expect(result.code).toBe(4);
    expect(errorOf(result).message).toContain("Files connections: crm.");
  });

  it("checks a model's proposals, marks its guesses, and sends only a few values of unclear tables", async () => {
    const rows = Array.from({ length: 5 }, (_, at) => `G${at},Oskerby Glass,${at}.25,05/06/2026,Person ${at}\n`).join(
      "",
    );
    const invoices = {
      entity: "invoices",
      "columns.accountName": "K2",
      "columns.amount": "K3",
      "columns.dueDate": "K4",
    };
    const turns = [reply({ ...invoices, currency: "EUR" }), reply({ dateOrder: "ymd" })];
    const { cwd, seen } = await withModel(turns, { "x.csv": CODED + rows });
    const result = await mapped(cwd);
    expect(result).toMatchObject({
      before: { filesRead: 1 },
      after: { filesRead: 2, rowsLinked: 9 },
      settings: [{ by: "model", checked: false }],
      refused: [{ reason: "that was not unclear" }, { reason: expect.stringContaining("dateOrder") }],
    });
    expect(result.yaml).toContain("entity: invoices # a guess by the model");
    expect(seen[0].text).toContain("Person 0");
    expect(seen.map(({ text }) => text).join()).not.toMatch(/Person 1|tarnwick\.example|secret-place|own\.example/);
  });

  it("goes on when the model fails, and leaves it alone when told to", async () => {
    const failure = { error: { message: "no", type: "auth" }, status: 401 };
    const { cwd, seen } = await withModel([failure, { content: "Perhaps dmy?" }], { "deals.csv": DEALS });
    const left = { questions: [{ files: ["deals.csv"] }] };
    expect(await mapped(cwd, "--no-model")).toMatchObject({ ...left, modelFailures: [] });
    expect(seen).toEqual([]);
    expect(await mapped(cwd)).toMatchObject({ ...left, modelFailures: ["The model refused the key (HTTP 401)."] });
    expect(await mapped(cwd)).toMatchObject({ ...left, modelFailures: [expect.stringContaining("not a list")] });
  });
});

describe.skipIf(!hasTerminal)("in a terminal", () => {
  it("asks again after an answer that the data refuses, and prints a config that mends the folder", async () => {
    const cwd = installation({ "deals\u001b[2J.csv": DEALS });
    const screen = await inConversation(MAP, cwd, ["3", "dmy"], env);
    expect(screen).toContain("Close Date: 01/02/2026 | 03/04/2026");
    expect(screen).toMatch(/Not kept: 2 of 2 rows[\s\S]*Kept\. Problems 1 → 0/);
    expect(screen).toContain("dateOrder: dmy # your answer, not checked");
    expect(screen).toContain("${EXPORTS}");
    expect(screen).not.toContain("\u001b");
    writeFileSync(path.join(cwd, "attache.yaml"), HEAD + screen.slice(screen.indexOf("    config:")));
    expect(await inConversation(MAP, cwd, [], env)).toContain("Nothing is unclear");
  });

  it("follows one answer with the question that it raises, and skips on Enter", async () => {
    const cwd = installation({ "x.csv": CODED, "deals.csv": DEALS });
    const screen = await inConversation(
      ["connectors", "map", "secret-place"],
      cwd,
      ["invoices", "K3", "", "", ""],
      env,
    );
    expect(screen).toContain("K3: 100.50 | 200.00");
    expect(screen).toMatch(/Still unclear\n[\s\S]*deals\.csv: In which order/);
    expect(screen).toMatch(/path: secret-place\n +files:\n +x\.csv:\n +entity: invoices.*\n +columns:\n +amount: K3/);
  });

  it("keeps a model's guess only when the person agrees", async () => {
    const { cwd } = await withModel([reply({ dateOrder: "mdy" })], { "deals.csv": DEALS });
    expect(await inConversation(MAP, cwd, ["y"], env)).toContain("dateOrder: mdy # a guess by the model");
    expect(await inConversation(MAP, cwd, ["n", "1"], env)).toContain("dateOrder: dmy # your answer");
  });

  it("describes a folder in 80 columns, worst first, with its transcripts on one line", async () => {
    const call =
      "WEBVTT\n\nNOTE\nAccount: Tarnwick Foods\nDate: 2026-03-14\n\n00:01.000 --> 00:03.000\n<v Ann Lee>Hello\n";
    const calls = Array.from({ length: 30 }, (_, at) => [`calls/${at % 3}/${at}.vtt`, call]);
    const long = `deals of the second half of the year, as exported \u001b]0;x\u0007 in June.csv`;
    const cwd = installation({ [long]: DEALS, "invoices.csv": "", ...Object.fromEntries(calls) });
    const screen = await inConversation(["connectors", "describe", "crm"], cwd, [], env);
    expect(screen.split("\n").slice(0, 5)).toEqual([
      expect.stringMatching(/^file +kind +rows +linked +not read +problems$/),
      expect.stringMatching(/^invoices\.csv +not read /),
      expect.stringMatching(/^deals of.*….*June\.csv +deals +2 +100% +- +1$/),
      expect.stringMatching(/^accounts\.csv +accounts +2 /),
      expect.stringMatching(/^calls\/\*\*\/\*\.vtt \(30 files\) +calls +30 +100%/),
    ]);
    expect(screen.replace(/\s+/g, " ")).toMatch(/such dates were left empty\..*\.dateOrder: dmy \| mdy \| ymd/);
    expect(screen.split("\n").filter((line) => line.length > 80 || /\p{Cc}/u.test(line))).toEqual([]);
    const piped = JSON.parse((await attache(["connectors", "describe", "crm"], { cwd, env })).stdout);
    expect(Object.keys(piped).join()).toMatch(/problems,.*files,.*entities/);
  });
});
