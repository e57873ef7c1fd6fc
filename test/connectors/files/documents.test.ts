import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../../src/connectors/files/limits.ts";
import { docx, pdf } from "../../fixtures/connectors/documents.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

const ACCOUNTS = { "accounts.csv": "id,name,website\nA1,Acme,acme.example\nA2,Globex,globex.example\n" };
const HEAD = ["Account: Acme", "Date: 2026-12-10"];
const TURNS = [
  ["Bo Ek", "The price is too high."],
  ["Ann Lee", "I will send a new quote."],
  ["Bo Ek", "Thank you."],
];
const SPOKEN = TURNS.map((turn) => turn.join(": "));
const TIMED = TURNS.map((turn, at) => [`00:0${at}:10`, ...turn]);
const ABSENT_FONT =
  "/Subtype/Type0/BaseFont/M/Encoding/UniJIS-UCS2-H/DescendantFonts[<</Subtype/CIDFontType0/BaseFont/M/FontDescriptor<</FontName/M>>>>]";
const LOCK = `/ID[(a)(a)]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O(${"o".repeat(32)})/U(${"u".repeat(32)})>>`;

async function described(files, name: string) {
  return ((await files.connection.describe()).files as any[]).find(({ file }) => file === name);
}

test.each(
  Object.entries({
    "paragraphs.docx": docx([...HEAD, "", ...SPOKEN]),
    "breaks.docx": docx([HEAD.join("\n"), SPOKEN.join("\n")]),
    "teams.docx": docx([...HEAD, ...TURNS.map(([name, text], at) => `\n${name}   0:0${at}\n${text}`)]),
    "tables.docx": docx([HEAD.map((line) => line.split(": ")), [["Time", "Speaker", "Text"], ...TIMED]]),
    "lines.pdf": pdf([[...HEAD, "", ...SPOKEN]], { footer: "Page 1 of 1" }),
    "table.pdf": pdf([[...HEAD, "", ...TIMED.map((cells) => cells.join("\t"))]]),
    "pages.pdf": pdf(
      [[...HEAD, "", SPOKEN[0]], [SPOKEN[1]], [SPOKEN[2]]].map((lines) => ["Seller: confidential", "", ...lines]),
      { footer: "Recorded for training, sheet # of 3" },
    ),
    "names-on-top.pdf": pdf([HEAD, ...TURNS.map(([name, text], at) => [`${name}\t0:0${at}`, text])]),
  }),
)("%s gives the call", async (name, content) => {
  const files = openFiles({ ...ACCOUNTS, [name]: content });
  const [call] = await files.list("calls");
  expect(call).toMatchObject({ startedAt: "2026-12-10", account: { ids: ["A1"] } });
  expect(call.turns.map(({ speaker, text }) => [speaker, text])).toEqual(TURNS);
  expect((await files.of("A1")).gaps).toEqual([]);
});

describe("what is not read is named to its account, with the remedy", () => {
  test.each([
    ["scan.pdf", pdf(["scan"]), "OCR"],
    ["locked.pdf", pdf([SPOKEN], { trailer: LOCK }), "password"],
    ["cut.pdf", pdf([SPOKEN]).subarray(0, 200), "damaged"],
    ["long.pdf", pdf(Array.from({ length: LIMITS.pdfPages + 1 }, () => [])), "more than 1000 pages"],
    ["japanese.pdf", pdf([SPOKEN], { font: ABSENT_FONT }), "font that it does not include"],
    ["locked.docx", Buffer.from("d0cf11e0a1b11ae1", "hex"), "password"],
    ["cut.docx", docx(SPOKEN).subarray(0, 100), "damaged"],
    ["huge.docx", zipSync({ "word/document.xml": new Uint8Array(LIMITS.documentXmlBytes + 1) }), "unzips to more"],
    ["prose.docx", docx(["We met their team, and agreed on a pilot."]), '"entity"'],
    ["old.doc", "x", "Save it as DOCX"],
    ["mail.msg", "x", "Save it as EML"],
    ["talk.m4a", "x", "Save its transcript"],
  ])("%s", async (name, content, remedy) => {
    const files = openFiles({ ...ACCOUNTS, [`Acme/${name}`]: content });
    expect((await described(files, `Acme/${name}`)).reason).toContain(remedy);
    expect((await files.of("A1")).gaps).toEqual([expect.stringContaining(name)]);
  });
});

test("a list of people that a PDF wraps stays one list", async () => {
  const people = [
    "Participants: Ann Lee <ann@seller.example>; Bo Ek <bo@acme.example> (Finance); Cyrus",
    "Foxworthy <cy@acme.example>",
  ];
  const [call] = await openFiles({ "call.pdf": pdf([[...HEAD, ...people, "", ...SPOKEN]]) }).list("calls");
  expect(call.participants.map(({ name }) => name)).toEqual(["Ann Lee", "Bo Ek", "Cyrus Foxworthy"]);
});

test("minutes are a gap for the account that they name, and a note with the setting", async () => {
  const minutes = { ...ACCOUNTS, "Acme/2026-12-10 minutes.docx": docx(["We agreed on a pilot."]) };
  expect((await openFiles(minutes).of("A1")).gaps).toEqual([expect.stringContaining("notes")]);
  const files = openFiles(minutes, { files: { "*/*.docx": { entity: "notes" } } });
  expect(await files.list("notes")).toMatchObject([
    { type: "note", at: "2026-12-10", text: "We agreed on a pilot.", account: { ids: ["A1"] } },
  ]);
  expect((await files.of("A1")).gaps).toEqual([]);
});

test("a scanned page among others is a gap for the call's account only", async () => {
  const files = openFiles({ ...ACCOUNTS, "call.pdf": pdf([[...HEAD, ...SPOKEN], "scan", []]) });
  expect((await files.of("A1")).gaps).toEqual([expect.stringContaining("call.pdf has scanned pages (2)")]);
  expect((await files.of("A2")).gaps).toEqual([]);
});

test("a recording beside its transcript, and an unrelated document, are no gap", async () => {
  const files = openFiles({
    ...ACCOUNTS,
    "Acme/GMT20261210_Recording_1920x1080.mp4": "x",
    "Acme/GMT20261210_Recording.transcript.txt": [...HEAD, ...SPOKEN].join("\n"),
    "lunch-menu.pdf": pdf([["Soup of the day, with bread."]]),
  });
  expect((await files.of("A1")).gaps).toEqual([]);
});
