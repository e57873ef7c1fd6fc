// What Ann asks of a release before its data is saved. Between them, these reach every named step of the built-in skills.
import { hash } from "node:crypto";
import type { TestClient } from "../../../fixtures/client.ts";

export interface Conversation {
  /** Left out, the model takes the request. */
  skill?: string;
  /** The request, then any answers. */
  turns: (string | object)[];
  /** An earlier conversation, in whose context this one is held. */
  after?: string;
  /** For a task that is saved while it waits: its answer, and what its artifacts then hold. */
  waits?: { answer: string; shows: string[] };
}

const FREIGHT = "Harbour Freight";

export const CONVERSATIONS: Record<string, Conversation> = {
  brief: { skill: "account-research", turns: ["Research Harbour Foods"] },
  unknown: { skill: "account-research", turns: ["Research Zyxwv Holdings"] },
  summary: { skill: "call-summary", turns: ["Summarise my last call with Ines Berg"] },
  sameCall: { skill: "call-summary", turns: ["Summarise that call"], after: "summary" },
  ownersDeals: { skill: "deal-risk", turns: ["Which deals are at risk?"] },
  query: { skill: "connector-query", turns: ["List tickets in crm"] },
  written: { skill: "update-crm", turns: ["Log a note on Harbour Foods: they like the pilot", "yes"] },
  exchange: { turns: ["Compare the weather in our two biggest regions"] },
  waitingBrief: {
    skill: "account-research",
    turns: ["Research Harbour"],
    waits: { answer: FREIGHT, shows: ["Fleet renewal", "Export fails", "Pricing review"] },
  },
  askedTwice: {
    skill: "account-research",
    turns: ["Research them", "Harbour"],
    waits: { answer: "Harbour Foods", shows: ["Cold store"] },
  },
  waitingPrep: {
    skill: "meeting-prep",
    turns: ["Prep me for my meeting with Harbour"],
    waits: { answer: FREIGHT, shows: ["Ines Berg"] },
  },
  waitingSummary: {
    skill: "call-summary",
    turns: ["Summarise the last call with Harbour"],
    waits: { answer: FREIGHT, shows: ["Pricing review"] },
  },
  waitingRisk: {
    skill: "deal-risk",
    turns: ["Which deals are at risk at Harbour?"],
    waits: { answer: "Harbour Foods", shows: ["Cold store"] },
  },
  waitingWatch: {
    skill: "competitor-watch",
    turns: [{ account: "Harbour", competitor: "Quorvex" }],
    waits: { answer: FREIGHT, shows: [FREIGHT] },
  },
  waitingCoaching: {
    skill: "call-coaching",
    turns: ["Coach Ann Lee on her calls with Harbour"],
    waits: { answer: FREIGHT, shows: ["Ann Lee", FREIGHT] },
  },
  waitingModel: { turns: ["I am unsure which of our regions is doing best, so compare them"] },
  waitingDeal: { skill: "update-crm", turns: ["Set the amount of the Harbour Freight deal to 5000"] },
  waitingWrite: { skill: "update-crm", turns: ["Log a note on Harbour Freight: they want two years"] },
};

const partOf = (turn: string | object) => (typeof turn === "string" ? { text: turn } : { data: turn });

/** Holds each conversation in order, and gives its task. A message's id is its conversation's name and its turn. */
export async function converse(client: TestClient, conversations: Record<string, Conversation>, prefix = "") {
  const tasks: Record<string, any> = {};
  for (const [name, { skill, turns, after }] of Object.entries(conversations)) {
    for (const [place, turn] of turns.entries()) {
      const address =
        place > 0 ? { taskId: tasks[name].id } : { metadata: { skill }, contextId: after && tasks[after].contextId };
      tasks[name] = await client.send({ messageId: `${prefix}${name}-${place}`, parts: [partOf(turn)], ...address });
    }
  }
  return tasks;
}

/** Stands for all that a caller sees of a task, which would double the fixtures if it were kept whole. */
export function digestOf({ status, history, artifacts }: any): string {
  const sorted = (_key: string, value: any) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return hash("sha256", JSON.stringify({ status, history, artifacts }, sorted), "base64url").slice(0, 16);
}
