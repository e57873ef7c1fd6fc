import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { htmlMailText } from "../../../src/connectors/files/email/html-mail.ts";
import { readMailbox } from "../../../src/connectors/files/email/mailbox.ts";
import { splitBody } from "../../../src/connectors/files/email/own-words.ts";
import { reportOf } from "../../fixtures/client.ts";
import { eml, mbox } from "../../fixtures/connectors/documents.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const ACCOUNTS = { "accounts.csv": "id,name,website\nA1,Acme,acme.example\nA2,Globex,globex.example\n" };
const open = (files, config = {}) =>
  openFiles({ ...ACCOUNTS, ...files }, { ownDomains: ["seller.example"], ...config });
const OWN = "Hello Ann,\n\nThe price is too high.";
const ANN = "Ann Lee <ann@seller.example>";
const parts = (type: string, ...contents: string[]) =>
  eml(`${contents.map((content) => `--b\n${content}\n`).join("")}--b--`, {
    "Content-Type": `multipart/${type}; boundary=b`,
  });

test("an email is a message with its own words", async () => {
  const files = open({
    "a.eml": eml(`${OWN}\n\nBest regards,\nBo Ek\nCFO\n\nOn Wed, 9 Dec 2026 at 10:00, ${ANN} wrote:\n> Our quote.`, {
      Subject: "=?utf-8?Q?Verl=C3=A4ngerung?=",
    }),
  });
  expect(await files.list("notes")).toMatchObject([
    {
      kind: "message",
      type: "email",
      at: "2026-12-10T08:30:00Z",
      author: "Bo Ek",
      subject: "Verlängerung",
      text: OWN,
      account: { ids: ["A1"] },
      raw: { signature: "Best regards,\nBo Ek\nCFO", quoted: expect.stringContaining("Our quote.") },
    },
  ]);
  expect(await files.problems()).toEqual([]);
});

describe("own words", () => {
  test.each([
    `On Wed, Dec 9, 2026 at 10:00 AM Ann Lee <\nann@seller.example> wrote:\n\n> Old`,
    `> On 9 Dec 2026, at 10:00, ${ANN} wrote:\n>\n> Old`,
    `Am 09.12.2026 um 10:00 schrieb ${ANN}:\nOld`,
    `Le mer. 9 déc. 2026 à 10:00, ${ANN} a écrit\u00a0:\nOld`,
    `El mié, 9 dic 2026 a las 10:00, ${ANN} escribió:\nOld`,
    `Em qua., 9 de dez. de 2026 às 10:00, ${ANN} escreveu:\nOld`,
    `Il giorno mer 9 dic 2026 alle ore 10:00 ${ANN} ha scritto:\nOld`,
    `Op wo 9 dec 2026 om 10:00 schreef ${ANN}:\nOld`,
    `2026年12月9日(水) 10:00 ${ANN}:\nOld`,
    "09.12.2026 10:00 Ann Lee <\nann@seller.example> napisała:\nOld",
    "-----Original Message-----\nOld",
    "---------- Forwarded message ---------\nOld",
    `________________________________\nFrom: ${ANN}\nSent: Wednesday\nTo: Bo\n\nOld`,
    "Von: Ann Lee\nGesendet: Mittwoch, 9. Dezember 2026 10:00\nAn: Bo Ek\nBetreff: Angebot\n\nOld",
    `De : ${ANN}\nEnvoyé : mercredi\nÀ : Bo\n\nOld`,
    `差出人: ${ANN}\n送信日時: 2026年12月9日\n宛先: Bo\n\nOld`,
    "-- \nBo Ek | Acme",
    "Sent from my iPhone",
    "Bo Ek\nChief Financial Officer",
    ...["Mit freundlichen Grüßen", "Cordialement,", "Un saludo,", "Atenciosamente,", "Cordiali saluti", "Groeten,"].map(
      (closing) => `${closing}\nBo Ek\nAcme`,
    ),
    "よろしくお願いいたします。\n山田太郎",
  ])("leave out %j", (rest) => expect(splitBody(`${OWN}\n\n${rest}`, "Bo Ek").text).toBe(OWN));

  test.each([
    "Hi,\nThanks!\nWe will cancel in March.",
    "On Monday our CFO wrote:\nNo more spending.",
    "My trip:\nFrom: Berlin\nTo: Paris\nDate: Monday",
    "We need\n>50 seats.",
    "Please invite:\nBo Ek\nCy Fox",
    "Thanks",
  ])("keep %j", (text) => expect(splitBody(text, "Bo Ek").text).toBe(text));

  test("keep answers between quoted lines, and a postscript", () => {
    const body = `On 9 Dec 2026, ${ANN} wrote:\n> Seats?\nForty.\n> When?\nMarch.\nCheers,\nBo\nP.S. Call me.`;
    expect(splitBody(body, "Bo Ek").text).toBe("Forty.\nMarch.\nP.S. Call me.");
  });

  test.each([
    `<div class="gmail_quote"><div>On Wed, Dec 9, Ann wrote:<br></div><blockquote class="gmail_quote">Old</blockquote></div>`,
    '<blockquote type="cite"><div>Old</div></blockquote>',
    '<hr><div id="divRplyFwdMsg"><b>From:</b> Ann</div><div>Old</div>',
    '<div class="gmail_signature">Acme, the best</div>',
  ])("of HTML mail leave out %j", (rest) => {
    const html = `<style>p{}</style><div>Hello Ann,</div><div><br></div><p>The price&nbsp;is\n too high.</p>${rest}`;
    expect(splitBody(htmlMailText(html), "Bo Ek").text).toBe(OWN);
  });

  test("no line is lost or repeated", () => {
    const line = fc.constantFrom("Yes.", "", "> Old", "--", "Best,", "Bo Ek", "P.S. x", `On 9 Dec, ${ANN} wrote:`);
    const filled = (lines: string[]) => lines.filter(Boolean).sort();
    const keepsAll = fc.property(fc.array(line, { maxLength: 20 }), (lines) => {
      const { text, quoted, signature } = splitBody(lines.join("\n"), "Bo Ek");
      expect(filled([text, quoted, signature].join("\n").split("\n"))).toEqual(filled(lines));
    });
    fc.assert(keepsAll, { seed: 1, numRuns: 500 });
  });
});

test.each([
  ["by a recipient", "a.eml", { From: ANN, To: "bo@mail.acme.example" }, ["A1"]],
  ["to each account in it", "a.eml", { Cc: "cy@globex.example" }, ["A1", "A2"]],
  ["by address before path", "Globex/a.eml", {}, ["A1"]],
  ["by path for free mail", "Globex/a.eml", { From: "cy@gmail.com" }, ["A2"]],
  ["to nobody", "a.eml", { From: "cy@gmail.com" }, []],
])("an email is linked %s", async (_, name, headers, ids) => {
  const [email] = await open({ [name]: eml(OWN, headers) }).list("notes");
  expect(email.account.ids).toEqual(ids);
});

test.each([
  ["its domain", { From: "cy@globex.test" }, 1],
  ["a subject from free mail", { From: "cy@gmail.com", Subject: "Globex renewal" }, 1],
  ["a colleague's subject", { From: "di@seller.example", Subject: "Globex renewal" }, 0],
  ["nothing", { From: "cy@other.example" }, 0],
])("an email without an account that names one by %s gives it the right number of gaps", async (_, headers, gaps) => {
  const files = open({ "a.eml": eml(OWN, headers) });
  expect((await files.of("A2")).gaps).toHaveLength(gaps);
  expect((await files.of("A1")).gaps).toEqual([]);
});

test("an email ends an account's silence, and an automatic reply does not", async () => {
  const old = eml(OWN, { Date: "Mon, 3 Aug 2026 09:00:00 +0000" });
  const path = tempFolder({
    ...ACCOUNTS,
    "all.mbox": mbox([
      old,
      eml(OWN),
      old.replace("acme", "globex"),
      eml("Away.", { From: "cy@globex.example", "Auto-Submitted": "auto-replied" }),
    ]),
  });
  const caller = await (await testServer({ connections: { crm: { connector: "files", config: { path } } } })).connect();
  const brief = async (name) => JSON.stringify(reportOf(await caller.send(`Research ${name} as of 2026-12-18`)));
  expect(await brief("Acme")).not.toMatch(/gone quiet/i);
  expect(await brief("Globex")).toContain("is the email of 3 Aug 2026");
});

test("one message in two files counts once, and keeps the account of either path", async () => {
  const headers = { From: "cy@gmail.com", "Message-ID": "<1@gmail.com>" };
  const files = open({ "Globex/a.eml": eml(OWN, headers), "Inbox.mbox/mbox": mbox([eml(`${OWN}\nFooter`, headers)]) });
  expect(await files.list("notes")).toMatchObject([{ id: "1@gmail.com", account: { ids: ["A2"] } }]);
  expect(await files.problems()).toEqual([]);
});

test("every message of an mbox is accounted for", async () => {
  const files = open({
    "all.mbox": mbox([
      eml("One.\n\nFrom here on we pay less.\n>From now."),
      eml("Twice."),
      eml("Twice."),
      eml("Via a group.", { "List-Id": "<sales>", "List-Post": "<mailto:sales@seller.example>", Precedence: "list" }),
      eml("Stranger.", { From: "x@other.example" }),
      parts("mixed", "\nSigned.", 'Content-Type: application/pdf; name="order.pdf"\n\nx'),
      eml("News.", { "List-Unsubscribe": "<https://acme.example/u>" }),
      eml("Away.", { "Auto-Submitted": "auto-replied" }),
      eml("Weg.", { Subject: "Automatische Antwort: Renewal" }),
      eml("No such user.", { From: "MAILER-DAEMON@acme.example" }),
      parts("encrypted", "\nx"),
    ]),
  });
  const entry = ((await files.connection.describe()).files as any[]).find(({ file }) => file === "all.mbox");
  expect(entry).toMatchObject({
    ledger: { rows: 11, linked: 4, unlinked: 1, repeated: 1, skipped: 4, notRead: 1 },
    skippedMessages: { bulk: 1, autoReplies: 2, bounces: 1 },
    unreadAttachments: 1,
  });
  expect(entry.problems).toContainEqual(expect.stringContaining("all.mbox, message 11 was not read: it is encrypted"));
  expect((await files.list("notes"))[0].text).toBe("One.\n\nFrom here on we pay less.\nFrom now.");
});

test("an mbox gives as many messages as were put in it", async () => {
  const body = fc.array(fc.constantFrom("", "From us", "To: you", ">From x", "é")).map((lines) => lines.join("\n "));
  const keepsCount = fc.asyncProperty(fc.array(body, { minLength: 1 }), fc.boolean(), async (bodies, windows) => {
    const text = mbox(bodies.map((one) => eml(one))).replaceAll("\n", windows ? "\r\n" : "\n");
    expect((await readMailbox({ bytes: Buffer.from(text), encoding: undefined })).rows).toHaveLength(bodies.length);
  });
  await fc.assert(keepsCount, { seed: 1, numRuns: 50 });
});

test.each([
  [
    "a declared code page",
    iconv.encode(eml("Grüße für März", { "Content-Type": "text/plain; charset=latin1" }), "latin1"),
  ],
  ["an undeclared one", iconv.encode(eml("Grüße für März"), "latin1")],
  ["UTF-16", iconv.encode(eml("Grüße für März"), "utf-16le", { addBOM: true })],
  ["HTML alone", eml("<p>Gr&uuml;&szlig;e für März</p>", { "Content-Type": "text/html; charset=utf-8" })],
])("mail in %s is read", async (_, content) => {
  expect(await open({ "a.eml": content }).list("notes")).toMatchObject([{ text: "Grüße für März" }]);
});

test.each([null, "soon", "01/02/2026"])("the date %j stays unknown, and is a gap", async (written) => {
  const files = open({ "a.eml": eml(OWN, { Date: written }) });
  expect(await files.list("notes")).toMatchObject([{ at: null }]);
  expect((await files.of("A1")).gaps).toEqual([expect.stringContaining("a.eml has no date")]);
});

test("a message with too many parts is named", async () => {
  const files = open({ "a.eml": parts("mixed", ...Array.from({ length: 1001 }, () => "\nx")) });
  expect(await files.problems()).toEqual([expect.stringContaining("a.eml was not read: it has more than 1000 parts")]);
});
