import { expect, test } from "vitest";
import { openFiles } from "../../../fixtures/connectors/files.ts";

const HEAD = "Account: Quillon Dairy\nDate: 2026-12-10\n\n";
const TALK = "[00:05] Ann Lee: How is it?\n[00:09] Bo Ek: Too dear.\n[00:12] Ann Lee: I see.\n[00:15] Bo Ek: Yes.\n";
const json = (fields: object): string =>
  JSON.stringify({
    title: "Renewal",
    sentences: [{ speaker_name: "Bo Ek", text: "Too dear.", start_time: 5 }],
    ...fields,
  });
const QUOTE = { text: "Ann Lee: Send the quote", startMs: 65_000 };
const SIGN = { text: "Bo Ek: Sign the form", startMs: null };

async function itemsIn(files: Record<string, string>) {
  const calls = await openFiles(files, {}).list("calls");
  expect(calls).toHaveLength(1);
  return calls.flatMap((call) => (call.kind === "call" ? (call.actionItems ?? []) : []));
}

test.each([
  [
    "Fireflies' JSON",
    "a.json",
    json({ summary: { action_items: "\n**Ann Lee**\nSend the quote (01:05)\n\n**Bo Ek**\nSign the form\n" } }),
  ],
  [
    "Fathom's JSON",
    "a.json",
    json({
      action_items: [
        { description: "Send the quote", recording_timestamp: "00:01:05", assignee: { name: "Ann Lee" } },
        { description: "Book a room", completed: true },
        { description: "Sign the form", assignee: { name: "Bo Ek" } },
      ],
    }),
  ],
  ["a list of texts", "a.json", json({ next_steps: ["Ann Lee: Send the quote (1:05)", "Bo Ek: Sign the form"] })],
  [
    "a checklist after the talk",
    "call.md",
    `${HEAD}${TALK}\n## Action items\n- [ ] Ann Lee: Send the quote (01:05)\n- [x] Book a room\n- Bo Ek: Sign the form\n\nCheck these notes.\n\n## Notes\n- A guess`,
  ],
  [
    "lists by owner before the talk",
    "call.md",
    `${HEAD}## Next steps\n**Ann Lee**\n- Send the quote (01:05)\n\n### Bo Ek\n- Sign the form\n\n## Risks\n- A guess\n\n## Transcript\n${TALK}`,
  ],
])("action items are read from %s", async (_format, name, content) => {
  expect(await itemsIn({ [name]: content })).toEqual([QUOTE, SIGN]);
});

test("Fathom's markers are action items, at the moment of their links", async () => {
  const marker = "ACTION ITEM: Send the quote - WATCH: https://fathom.example/1?timestamp=64.5";
  const talk = `0:01 - Ann Lee\n  Hi. ${marker}  Bye.\n\n0:04 - Bo Ek\n  Bye.`;
  expect(await itemsIn({ "call.txt": HEAD + talk })).toEqual([{ text: "Send the quote", startMs: 64_500 }]);
});

test.each(["None", "No suggested next steps were found for this meeting."])("%j is no action item", async (line) => {
  expect(await itemsIn({ "call.md": `${HEAD}${TALK}\n## Next steps\n${line}\n` })).toEqual([]);
});
