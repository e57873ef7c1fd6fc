import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Router } from "../../../src/agent/routing/router.ts";
import { BUILT_IN } from "../../../src/skills/built-in.ts";
import { separateRequest } from "../../../src/tasks/request/separate.ts";

const router = new Router(BUILT_IN.default, BUILT_IN.others, { deadlineSeconds: 1, competitors: ["Zentrova"] });

function route(text: string, data?: unknown) {
  const { skill, sure } = router.route(separateRequest([{ text }, { data }]));
  return { skill, sure };
}

const REQUESTS: Record<string, string[]> = {
  "account-research": [
    "research Acme before my renewal call",
    "Research Acme Before My Renewal Call",
    "brief me on Acme ahead of the meeting",
    "prepare a brief on Acme for my call",
    "summarise Acme before my renewal call",
    "Give me a summary of Acme for my call tomorrow",
    "write me a brief on Acme",
    "Acme",
    "acme.example",
    "and their tickets?",
    "and their competitors?",
    "any overdue invoices?",
    "Is Acme at risk of churning?",
    "update me on the Acme deal",
    "what did they say about Zentrova?",
    "Acme health check",
    "I have a call with Acme tomorrow at 3pm, what should I know?",
  ],
  "meeting-prep": [
    "Prep me for my call with Dana from Acme",
    "can you help me get ready for the Acme QBR?",
    "meeting prep acme",
    "Meeting Prep For Acme",
    "prepare for tomorrow's meeting with acme",
    "draft an agenda for Acme",
    "talking points for Acme please",
    "I have a call with Acme on Friday, help me prepare",
    "I'm meeting Acme tomorrow. What should I bring up?",
  ],
  "call-summary": [
    "Summarise the last call with Acme",
    "summarize acme's latest call",
    "recap yesterday's meeting",
    "What happened on the Acme call?",
    "how did the Acme demo go?",
    "action items from call 7782342274025937895",
    "call summary for Acme",
    "What was discussed in our last call with Acme?",
  ],
  "deal-risk": [
    "Which deals are at risk?",
    "how risky is the Acme renewal",
    "rank my pipeline",
    "what are the riskiest opportunities this quarter?",
    "deal risk for acme",
    "is OPP-303 at risk",
    "Will the Acme deal close?",
    "which of Maya's deals are likely to slip?",
    "which renewals are at risk?",
    "What's the risk on the Acme deal?",
  ],
  portfolio: [
    "How many deals has Acme won?",
    "which customers have an urgent ticket?",
    "Which renewals in the next 60 days have an urgent ticket open?",
    "Rank reps by won revenue",
    "total value of the pipeline in retail",
    "which reps lose the most deals in medical?",
    "Maya's open deals",
    "Any open deals that are past their close date?",
    "any overdue deals?",
    "accounts with no calls in 30 days",
  ],
  "competitor-watch": [
    "Which competitors come up most?",
    "competitor mentions over time",
    "who mentioned Pathmora?",
    "what are customers saying about Zentrova?",
    "How often does Globex come up in calls?",
    "who are we up against at Acme?",
    "Zentrova mentions",
  ],
  "call-coaching": [
    "coach me on my last call",
    "Coach Maya on her calls",
    "what's Tom's talk-to-listen ratio?",
    "did I talk too much on the Acme call?",
    "how did I do on the Acme call?",
    "longest monologue on the Acme demo",
    "show the scorecards for call 11",
  ],
  "update-crm": [
    "Log a note on Acme: they are at risk, summarise the call",
    "please add a note to acme saying they signed",
    "create a follow-up task for Acme",
    "remind me to call Acme tomorrow",
    "Move the Acme Renewal to Negotiation",
    "mark the Acme deal as won",
    "set the close date of OPP-303 to 2027-01-29",
    "update the CRM",
  ],
};

describe.each(Object.entries(REQUESTS))("%s", (skill, texts) => {
  test.each(texts)("takes: %s", (text) => {
    expect(route(text).skill).toBe(skill);
  });
});

test.each([
  "Coach",
  "Coach USA",
  "Risk Partners",
  "Pipeline Risk Partners",
  "Call Coaching Ltd",
  "Agenda Media",
  "Scorecard Systems",
  "Book Depository",
  "Move Inc",
  "The Weather Company",
])("the company %s is researched", (name) => {
  for (const phrasing of [
    "_",
    "research _",
    "How is _ doing?",
    "open tickets at _",
    "_ open tickets",
    "_'s invoices",
  ]) {
    expect(route(phrasing.replace("_", name)).skill, phrasing).toBe("account-research");
  }
  expect(route(`research ${name.toLowerCase()}`).skill).toBe("account-research");
});

test.each(["write me a poem", "Write a poem about Acme", "tell me a joke", "book a flight to Oslo", "what is 2+2?"])(
  "no skill takes: %s",
  (text) => {
    expect(route(text)).toEqual({ skill: undefined, sure: false });
  },
);

test.each([
  [{ account: "Acme" }, "account-research"],
  [{ connection: "crm", entity: "deals", action: "list" }, "connector-query"],
  [{ deal: "1", changes: { stage: "Won" } }, "update-crm"],
  [{ deal: "1" }, "deal-risk"],
  [{ call: "1" }, "call-summary"],
  [{ sql: "SELECT 1" }, "portfolio"],
])("the data part %j goes to %s, also as text", (data, skill) => {
  expect(route("", data)).toEqual({ skill, sure: true });
  expect(route(JSON.stringify(data))).toEqual({ skill, sure: true });
});

test.each([
  ["Put together a game plan for the Acme QBR", "meeting-prep"],
  ["I'm seeing Walter Brandt tomorrow", "meeting-prep"],
  ["What came out of the Acme demo?", "call-summary"],
  ["catch me up on the last call with Acme", "call-summary"],
  ["Any red flags in the pipeline?", "deal-risk"],
  ["Is Zentrova showing up more lately?", "competitor-watch"],
  ["Who else is Acme evaluating?", "competitor-watch"],
  ["Does Maya let customers speak?", "call-coaching"],
  ["I need a task on Acme to send pricing", "update-crm"],
  ["get deal OPP-303 from crm", "connector-query"],
  ["Acme: deals, competitors and tickets", "account-research"],
  ["When was our last call with Acme?", "account-research"],
  ["Cancel the call with Acme", undefined],
])("“%s” is a guess at %s, which a model would take over", (text, skill) => {
  expect(route(text)).toEqual({ skill, sure: false });
});

test("a compound question is left to a model", () => {
  expect(route("which deals are at risk, and what did they say about price?")).toEqual({
    skill: "deal-risk",
    sure: false,
  });
});

test("any message can be routed", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: "binary" }),
      fc.jsonValue(),
      (text, data) => typeof route(text, data).sure === "boolean",
    ),
    { seed: 1, numRuns: 200 },
  );
});
