import { expect } from "vitest";
import type { ModelReader } from "../../../src/context/findings/readers.ts";
import { verified } from "../../../src/findings/reading.ts";
import { isConversation } from "../../../src/findings/utterances.ts";
import type { Storage } from "../../../src/storage/database.ts";
import { eventually } from "../../fixtures/wait.ts";
import { gather, type openStore } from "../harness.ts";
import { type Fields, MemoryConnection } from "../memory-connection.ts";

type Opened = ReturnType<typeof openStore>;
type Fault = (text: string, signal: AbortSignal) => unknown;

export const demand = { signal: new AbortController().signal, onProgress: async () => {} };

/** A call of Larkspur's on a day in March, with a turn for each text. */
export function callOn(day: number, texts = [`Day ${day}.`], fields: object = {}): Fields {
  return {
    kind: "call",
    id: `c${day}`,
    startedAt: new Date(Date.UTC(2026, 2, day)).toISOString(),
    account: { ids: ["a1"] },
    turns: texts.map((text) => ({ speaker: "Ines", side: "external", text })),
    ...fields,
  };
}

export function vendorOf(...calls: Fields[]) {
  return new MemoryConnection("calls", [{ kind: "account", id: "a1", name: "Larkspur" }, ...calls]);
}

/** A reader that takes each utterance as a piece, finds a blocker in it, and costs 10 tokens. `fault` may give a failure. */
export function fakeReader(fault: Fault = () => {}, identity = "fake") {
  const sent: string[] = [];
  const reader: ModelReader = {
    identity,
    requestsFor: (utterances) =>
      utterances.map(({ text: quote }, utterance) => ({
        estimatedTokens: 10,
        async send(_, signal) {
          sent.push(quote);
          const failure = await fault(quote, signal);
          if (failure) return failure as never;
          const blank = { topic: null, name: null, about: null, due: null };
          const judged = { ...blank, type: "blocker" as const, asserted: true, weight: 1, utterance, quote };
          return { findings: verified([judged], utterances), dropped: 0, tokens: 10 };
        },
      })),
  };
  return { reader, sent };
}

/** Larkspur's conversations as `user` is given them, newest first. */
export async function conversationsOf({ as }: Opened, user: string | null = null) {
  const { sources } = await gather(as(user), "Larkspur");
  const records = sources.flatMap((source) => source.records).filter(isConversation);
  return records.toSorted((a, b) => Number(b.id.slice(1)) - Number(a.id.slice(1)));
}

export async function readAs(opened: Opened, user: string | null = null) {
  return opened.as(user).readings(await conversationsOf(opened, user), demand);
}

export function progressIs({ store }: Opened, progress: object) {
  return eventually(async () => expect((await store.status("default"))[0].findings).toMatchObject(progress));
}

export function storedRows({ db }: Storage) {
  return db.selectFrom("context_readings").selectAll().orderBy("record_id").execute();
}
