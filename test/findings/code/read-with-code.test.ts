import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MAX_READ_LENGTH } from "../../../src/findings/code/passages.ts";
import { MAX_FINDINGS, readWithCode } from "../../../src/findings/code/read-with-code.ts";
import { isConversation, MAX_QUOTE_LENGTH, utterancesOf } from "../../../src/findings/utterances.ts";
import { type Finding, findingSchema } from "../../../src/records/findings.ts";
import { mappedRecordSchema } from "../../../src/records/schemas.ts";

const AT = "2026-12-10T10:00:00.000Z";

function recordOf(fields: object) {
  const mapped = mappedRecordSchema.parse({ id: "1", account: { names: ["Ombrel Clinics"] }, ...fields });
  const record = { ...mapped, connection: "crm", entity: "any", fetchedAt: AT };
  if (!isConversation(record)) throw new Error("Not a conversation");
  return record;
}

const us = (text: string) => ({ speaker: "Nora Quist", side: "internal", text });
const them = (text: string) => ({ speaker: "Ada Moss", side: "external", text });
const read = (fields: object): Finding[] => readWithCode(recordOf(fields), ["Zentrova"]).findings;
const call = (...turns: object[]): Finding[] => read({ kind: "call", startedAt: AT, turns });
const asserted = (findings: Finding[]): Finding[] => findings.filter((finding) => finding.asserted);

describe("calls", () => {
  test("a word is not taken for a meaning", () => {
    expect(
      call(
        us("I will show the dashboard first, and we can leave next steps for the end. Let me share the slides."),
        them("Sorry, your audio broke for a second."),
        us("How does our offer sit next to the other bid?"),
        them("Theirs turned out far more expensive than yours. We are happy with your number."),
        us("Most yards tell us that their paper process is too expensive."),
      ),
    ).toEqual([]);
  });

  test.each([
    ["Friday is my last day here, and nobody has been named to take this over.", { type: "champion-change" }],
    ["Patient records have to stay in Canada, or our privacy office says no.", { type: "blocker" }],
    ["Finance has paused all new spending through March.", { type: "budget", topic: "setback" }],
    [
      "My boss had lunch with Drovik, and they are putting a number in front of him.",
      { type: "competitor", name: "Drovik" },
    ],
  ])("what ends a deal weighs much: %s", (quote, expected) => {
    const [finding] = call(them(quote));
    expect(finding).toMatchObject({ ...expected, quote });
    expect(finding?.weight).toBeGreaterThan(0.6);
  });

  test("money given back or away outweighs slides and meetings", () => {
    const [slides, meeting, refund, module] = call(
      us("I'll send the slides afterwards."),
      us("Let's meet again on Tuesday."),
      us("We will refund the whole of November."),
      us(
        "We'll include the scanner module free of charge, and it goes live on 1 February or you get ten percent back.",
      ),
    );
    expect(refund).toMatchObject({ type: "commitment", asserted: true, due: null });
    expect(module).toMatchObject({ type: "commitment", asserted: true, due: "2027-02-01" });
    expect(meeting).toMatchObject({ type: "commitment", due: "2026-12-15" });
    for (const heavy of [refund, module]) expect(heavy?.weight).toBeGreaterThan(0.8);
    for (const light of [slides, meeting]) expect(light?.weight).toBeLessThan(0.4);
  });

  test.each([
    ["Zentrova has been calling.", { type: "competitor", name: "Zentrova" }],
    ["We are also evaluating Drovik.", { type: "competitor", name: "Drovik" }],
    ["Your price is too high.", { type: "objection", topic: "price" }],
    ["This is too expensive for us.", { type: "objection", topic: "price" }],
    ["I'll send you our berth list on Monday.", { type: "commitment", side: "external", due: "2026-12-14" }],
    ["We need to go live by the end of March.", { type: "timeline", due: "2027-03-31" }],
  ])("a plain statement is asserted: %s", (words, expected) => {
    expect(call(them(words))).toMatchObject([{ ...expected, asserted: true }]);
  });

  test.each([
    "We are not evaluating Zentrova.",
    "We moved over from Zentrova.",
    "We chose you over Zentrova.",
    "We are also talking to Nora about it.",
    "We are also looking at Ombrel North.",
    "We are also evaluating Option Two.",
    "We're also looking at March.",
    "We are also looking at Portugal.",
    "It is not too expensive.",
    "Our current vendor is too expensive.",
    "We are leaving Drovik because it is too expensive.",
    "I finished the marathon on Sunday.",
    "It is expensive, but worth it.",
    "The sync has not been fixed.",
    "Once legal has signed off we can start.",
    "Will you send the quote by Friday?",
    "I won't send the quote.",
    "Maybe I'll send the quote.",
    "Wir evaluieren auch Zentrova, und der Preis ist zu hoch.",
    "Nous allons comparer votre offre avec Zentrova.",
    "We gaan ook met Zentrova praten, want het is te duur.",
    "Estamos evaluando Zentrova.",
    "Zentrova も検討しています。",
  ])("nothing is asserted of %j", (words) => {
    expect(asserted(call(them(words)))).toEqual([]);
  });

  test.each(["We received the audit report, thank you.", "Our legal team has signed off on the contract."])(
    "a resolution is found, and left as a candidate: %s",
    (words) => {
      expect(call(them(words))).toMatchObject([{ type: "resolution", asserted: false }]);
    },
  );

  test("our side raises no risk, and a speaker of unknown side is read as anyone", () => {
    const text = "We are also evaluating Zentrova.";
    expect(call(us(text))).toEqual([]);
    expect(call({ speaker: "Emil", text })).toMatchObject([{ type: "competitor", side: "unknown" }]);
  });

  test("a name that we brought up is not taken for a competitor's", () => {
    expect(asserted(call(us("Our new module is Routewise."), them("We are also evaluating Routewise.")))).toEqual([]);
  });

  test("a promise that we recite for the customer is not asserted as ours", () => {
    expect(call(them("Hello."), us("Ada will send the site list by Friday."))).toMatchObject([{ asserted: false }]);
  });

  test("a sentence that points back is quoted with the one before, or told its subject", () => {
    const both = "There is a newer rate card for clinics. I'll send it over tomorrow.";
    expect(call(us(both))).toMatchObject([{ quote: both, due: "2026-12-11" }]);
    const asked = "Do you have a rate card for clinics?";
    expect(call(them(asked), us("I'll send it over tomorrow."))).toMatchObject([{ about: asked }]);
  });

  test("an action item is a commitment, with its owner and day", () => {
    const items = [
      "Nora Quist: Send the quote by Monday",
      "Ada to share the floor plan",
      "Book a room (Nora)",
      "Kim: Call",
    ];
    const actionItems = items.map((text) => ({ text }));
    expect(read({ kind: "call", startedAt: AT, turns: [us("Hi."), them("Hi.")], actionItems })).toMatchObject([
      { type: "commitment", asserted: true, speaker: "Nora Quist", side: "internal", due: "2026-12-14" },
      { speaker: "Ada Moss", side: "external", due: null },
      { speaker: "Nora Quist" },
      { speaker: null, side: "unknown" },
    ]);
  });

  test("a tracker makes a candidate of a doubtful sentence, and of no harmless one", () => {
    const doubtful = [
      "Hm, the pricing.",
      "The pricing, though.",
      "I did notice the pricing.",
      "The pricing gave me pause.",
      "The pricing is quite something.",
    ];
    const count = (texts: string[], trackers: object[]): number =>
      texts.flatMap((text) => read({ kind: "call", turns: [{ ...them(text), startMs: 0 }], trackers })).length;
    const trackers = [{ name: "Pricing", phrase: "pricing", startMs: 900 }];
    expect(count(doubtful, trackers)).toBeGreaterThan(count(doubtful, []));
    expect(count(["We are happy with the pricing."], trackers)).toBe(0);
  });
});

describe("writing", () => {
  const email = (text: string): Finding[] =>
    read({ kind: "message", type: "email", side: "external", author: "Ada Moss", text });
  const note = (text: string): Finding[] => read({ kind: "message", type: "note", text });

  test.each(["\n", "\r\n"])("quoted mail, signatures and disclaimers are not read (%j)", (end) => {
    const own = `Hi Nora,${end}${end}I will send the signed form${end}by Friday.${end}${end}`;
    const rests = [
      "On Mon, 7 Dec 2026 at 10:00, Nora <nora@fernway.example> wrote:\n> We will refund November.",
      "Best regards,\nAda Moss\nWe will send you a quote within 24 hours.",
      "This email is confidential. We will delete it if you notify us.",
    ];
    for (const rest of rests) {
      expect(email(own + rest.replaceAll("\n", end))).toMatchObject([
        { quote: `I will send the signed form${end}by Friday.` },
      ]);
    }
  });

  test("a note reports the customer's risks, line by line", () => {
    expect(note("- Their CISO won't approve until the audit is done\n- They are also evaluating Drovik")).toMatchObject(
      [
        { type: "blocker", topic: "security", quote: "Their CISO won't approve until the audit is done" },
        { type: "competitor", name: "Drovik" },
      ],
    );
  });

  test("a note asserts our promises only", () => {
    expect(note("I will send the quote by Friday. They will send the site list by Monday.")).toMatchObject([
      { asserted: true },
      { asserted: false },
    ]);
  });

  test("each post on a ticket has its own date", () => {
    const comments = [{ author: "Sam", internal: false, createdAt: AT, text: "We will deploy a fix tomorrow." }];
    expect(read({ kind: "ticket", createdAt: "2026-11-02", description: "Hello.", comments })).toMatchObject([
      { type: "commitment", utterance: 1, due: "2026-12-11" },
    ]);
  });
});

describe("any text", () => {
  test("a huge conversation is read up to the limit, and keeps its weightiest findings", () => {
    const filler = "I'll send the slides. ".repeat(MAX_READ_LENGTH / 20);
    const findings = call(us("We will refund May."), us(filler), them("We are also evaluating Zentrova."));
    expect(findings).toHaveLength(MAX_FINDINGS);
    expect(new Set(findings.map(({ quote }) => quote))).toEqual(
      new Set(["We will refund May.", "I'll send the slides."]),
    );
  });

  test("every finding is valid, and quotes its utterance", () => {
    const piece = fc.oneof(
      fc.constantFrom(
        "I'll send it",
        "by Friday",
        "too expensive",
        "Zentrova",
        "constructor",
        "__proto__",
        ".",
        "\n",
        "\r\n",
        "> ",
      ),
      fc.string({ unit: "grapheme" }),
    );
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 60 }), fc.boolean(), (pieces, isCall) => {
        const text = pieces.join(" ");
        const record = recordOf(
          isCall ? { kind: "call", startedAt: AT, turns: [them(text)] } : { kind: "message", type: "email", text },
        );
        for (const finding of readWithCode(record, ["Zentrova"]).findings) {
          expect(findingSchema.parse(finding).quote.length).toBeLessThanOrEqual(MAX_QUOTE_LENGTH);
          expect(utterancesOf(record)[finding.utterance]?.text).toContain(finding.quote);
        }
      }),
      { seed: 17 },
    );
  });
});
