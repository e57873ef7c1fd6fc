import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jsonTranscripts } from "../../../../src/connectors/files/formats/speech/json-transcripts.ts";
import { parseTranscript } from "../../../../src/connectors/files/formats/transcript.ts";

type Turn = { speaker: string; text: string };
const each =
  (write: (turn: Turn, ss: string) => string, between = "\n\n") =>
  (turns: Turn[]) =>
    turns.map((turn, at) => write(turn, String(10 + at))).join(between);

/** Each recorder's heading, talk and footer. */
const RECORDERS: Record<string, [string, (turns: Turn[]) => string, string?]> = {
  "Zoom captions": ["", each((t, ss) => `[${t.speaker}] 14:00:${ss}\n${t.text}`)],
  "Zoom chat": ["", each((t, ss) => `14:00:${ss} From ${t.speaker} to Everyone:\n\t${t.text}`, "\n")],
  "Zoom chat, older": ["", each((t, ss) => `14:00:${ss}\t From  ${t.speaker} : ${t.text}`, "\n")],
  "Zoom cloud chat": ["", each((t, ss) => `00:00:${ss}\t${t.speaker}:\t${t.text}`, "\n")],
  Teams: [
    "Renewal-20261210_140000-Meeting Recording\nDecember 10, 2026, 2:00PM\n47m 45s\n\nAnn Lee started transcription\n",
    each((t, ss) => `${t.speaker}   0:${ss}\n${t.text}`),
    "Ann Lee stopped transcription",
  ],
  "Teams without line breaks": [
    "Renewal\nDecember 10, 2026, 2:00PM",
    each((t, ss) => `${t.speaker}   0:${ss}${t.text}`),
  ],
  "Teams, older": ["", each((t, ss) => `0:0:${ss}.0 --> 0:1:2.50\n${t.speaker}\n${t.text}`, "\n")],
  Meet: [
    "Renewal - Transcript\nAttendees\nAnn Lee, Bo Ek\nTranscript\nThis editable transcript was computer generated and might contain errors.\n00:00:00",
    each((t) => `${t.speaker}: ${t.text}`, "\n"),
    "Meeting ended after 00:31:02 👋",
  ],
  Gemini: [
    "# 📝 Notes\n\nDec 10, 2026\n\n## Renewal\n\n### Summary\n\nAll went well.\n\n### Details\n\n* **Price Talk**: It was high.\n\n### Suggested next steps\n\n- [ ] Ann Lee: send a quote.\n\n# 📖 Transcript\n\nDec 10, 2026\n\n## Renewal \\- Transcript\n\n### 00:00:00 {#00:00:00}",
    each((t) => `**${t.speaker}:** ${t.text}  `, "\n"),
    "### Transcription ended after 00:31:02\n\n*This editable transcript was computer generated and might contain errors.*",
  ],
  SubViewer: ["", each((t, ss) => `0:00:${ss}.000,0:00:${ss}.900\n${t.speaker}: ${t.text}`)],
  Gong: [
    "Renewal\nRecorded on Dec 10, 2026 via Zoom, 32m\n\nParticipants\n\nFernway\nAnn Lee, Account Executive\n\nTranscript",
    each((t, ss) => `0:${ss} | ${t.speaker}\n${t.text}`),
  ],
  Otter: [
    "Renewal\nThu, Dec 10, 2026 2:00PM • 32:10\nSUMMARY KEYWORDS\nprice, quote\nSPEAKERS\nAnn Lee, Bo Ek",
    each((t, ss) => `${t.speaker}  0:${ss}  \n${t.text}`),
    "Transcribed by https://otter.ai",
  ],
  Fathom: [
    "Renewal - December 10\nVIEW RECORDING - 32 mins (No highlights): https://fathom.example/share/1\n\n---",
    each(
      (t, ss) => `0:${ss} - ${t.speaker}\n  ${t.text}\n  ACTION ITEM: Send a quote - WATCH: https://fathom.example/1`,
    ),
  ],
  Fireflies: [
    "# Renewal\n\n**Meeting Date:** 10th Dec, 2026 - 2:00 PM\n\n---",
    each((t, ss) => `**${t.speaker}** *[00:${ss}]*: ${t.text} `, "\n"),
  ],
  "Fireflies text": ["", each((t, ss) => `${t.speaker} - 00:${ss}\n${t.text}`)],
  "a copied page": ["", each((t, ss) => `${t.speaker}\n00:${ss}\n${t.text}`, "\n")],
  WhisperX: ["", each((t) => `[${t.speaker}]: ${t.text}`, "\n")],
  "a terminal": [
    "",
    each((t, ss) => `[00:${ss}.000 --> 00:${ss}.900]  \x1b[1;32m${t.speaker}\x1b[0m: ${t.text}`, "\n"),
  ],
  "wrapped lines": ["", each((t, ss) => `${t.speaker} 0:${ss}\n${t.text.replace(" ", "\n")}`, "\n")],
  "notes below": [
    "Account: Acme",
    each((t) => `**${t.speaker}:** ${t.text}`),
    "**Rep Notes:**\n- My guess: the price is too high\n\n## Action items\nAnn Lee: send a quote\n- Bo: sign",
  ],
};

describe.each(Object.entries(RECORDERS))("%s", (_, [above, write, below = ""]) => {
  test("keeps every word with its speaker, and takes nothing else for speech", () => {
    const text = fc
      .array(fc.constantFrom("price", "is", "at 10:30", "Friday", "R&D", "5%", "notes"), { minLength: 1, maxLength: 6 })
      .map((words) => `So ${words.join(" ")}.`);
    const speaker = fc.constantFrom(
      "Ann Lee",
      "Bo",
      "José de la Cruz",
      "Speaker 2",
      "Kim (Acme)",
      "Ek, Bo",
      "SPEAKER_01",
    );
    const property = fc.property(fc.array(fc.record({ speaker, text }), { minLength: 2 }), (turns) => {
      const read = parseTranscript(`${above}\n\n${write(turns)}\n\n${below}`);
      expect(read).toMatchObject({ turns, unfit: 0 });
    });
    fc.assert(property, { seed: 20_261_210, numRuns: 40 });
  });
});

test.each(["Teams", "Gemini", "Gong", "Otter", "Fireflies"])("%s's heading gives the title and the date", (name) => {
  const [above, write] = RECORDERS[name]!;
  const turns = ["Ann Lee", "Bo Ek", "Ann Lee"].map((speaker) => ({ speaker, text: "Good day." }));
  const { header } = parseTranscript(`${above}\n\n${write(turns)}`);
  expect(header).toMatchObject({ title: "Renewal", startedAt: expect.stringMatching(/Dec.*2026/) });
});

test("in Gong's JSON, a party who was only invited is no participant", () => {
  const parties = [
    { name: "Ann Lee", speakerId: "1", methods: ["Invitee"] },
    { name: "Bo Ek" },
    { name: "Vera Kohl", methods: ["Invitee"] },
  ];
  const [{ header }] = jsonTranscripts({ parties, transcript: [{ speakerId: "1", sentences: [{ text: "Hello." }] }] });
  expect(header.participants).toMatch(/^Ann Lee *; Bo Ek *;$/);
  expect(header.invited).toMatch(/^Vera Kohl/);
});

test("words under a label of another layout are nobody's, and are counted", () => {
  const text = "0:01 | Ann Lee\nHello.\n0:05 | Bo Ek\nHi.\n[Cy Oh] 00:00:09\nToo dear.\n0:12 | Ann Lee\nWell.";
  const { turns, unfit } = parseTranscript(text);
  expect(turns.map(({ speaker }) => speaker)).toEqual(["Ann Lee", "Bo Ek", null, "Ann Lee"]);
  expect(unfit).toBe(1);
});

test("the talk goes on after a note or a chapter's heading", () => {
  const text = "Ann: Hello.\nBo: Hi.\nNote: he seems tired\nAnn: Shall we?\n## Next steps\nBo: I'll sign.\nAnn: Good.";
  expect(parseTranscript(text).turns.map((turn) => turn.text)).toEqual([
    "Hello.",
    "Hi.",
    "Shall we?",
    "I'll sign.",
    "Good.",
  ]);
});

test("short sentences between times are not names", () => {
  const { turns } = parseTranscript("0:01\nHello there.\n\n0:04\nOK.\n\n0:06\nYes\n\n0:09\nOK.\n\n0:12\nSo we begin.");
  expect(turns.map(({ speaker, startMs }) => [speaker, startMs])).toEqual(
    [1, 4, 6, 9, 12].map((at) => [null, at * 1000]),
  );
});

test("long lines of marks are read quickly", () => {
  const started = performance.now();
  for (const unit of ["[", "* ", "A ", "1:", " ", "> ", "(", "a", "1 ", "AB ", " [WATCH](http:", " 1 minute"])
    parseTranscript(`Ann${unit.repeat(50_000)}x\n`.repeat(2));
  expect(performance.now() - started).toBeLessThan(5000);
});
