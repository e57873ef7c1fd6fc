import { describe, expect, test } from "vitest";
import { readWithCode } from "../../src/findings/code/read-with-code.ts";
import type { Conversation } from "../../src/findings/utterances.ts";
import { call } from "../fixtures/agent/research.ts";

// No sentence here is in the training examples or the sample calls, so that the reader cannot pass by echoing them.
const CASES: { name: string; side: string; yes: string[]; no: string[] }[] = [
  {
    name: "a concern",
    side: "external",
    yes: [
      "We have shelved the project.",
      "The rollout has been postponed.",
      "Finance paused the purchase.",
      "The migration is on hold.",
      "They put it on hold last month.",
      "Our auditors are worried about retention.",
      "The team is frustrated with the exports.",
      "I was disappointed by the onboarding.",
      "The nightly backup keeps failing.",
      "The upgrade broke our reports.",
      "Search is broken on tablets.",
      "We had two outages in May.",
      "The dashboard is slow.",
      "Data residency is a deal-breaker.",
      "We are thinking of cancelling.",
      "Legal has to see it before we can commit.",
      "We can't go live until the import is right.",
      "We can't use it until SSO works.",
      "I need a reference before I can decide.",
      "We won't renew unless support improves.",
      "We are holding payment until the credit arrives.",
    ],
    no: [
      "The van is parked outside.",
      "The shop stays open until nine.",
      "Wait until you see the new office.",
      "I can't stay until the end, sorry.",
      "We can't meet until Tuesday.",
      "I can't talk until the payroll run ends.",
      "Give me a second before I can share.",
      "We shelved the new stock overnight.",
      "I paused the recording.",
      "We have not shelved the project.",
      "Sorry, I was on hold with the bank.",
      "We broke our sales record.",
      "Traffic was slow this morning.",
      "These are noise cancelling headphones.",
      "As far as I'm concerned, it is great.",
      "No worries at all.",
      "We have had no outages.",
      "It used to be a blocker.",
    ],
  },
  {
    name: "a price objection",
    side: "external",
    yes: [
      "That seems pricey for ten seats.",
      "The setup fee is hard to swallow.",
      "Our budget has been cut.",
      "Procurement is pushing back on the cost.",
      "It comes to more than our budget.",
      "They expect a better price.",
      "Can you do something about the fees?",
      "The other bid was a lot cheaper.",
      "I cannot approve that quote.",
      "We do not have the budget.",
    ],
    no: [
      "It is less expensive than I feared.",
      "The price looks reasonable.",
      "The last migration cost us more than we planned.",
      "The old system was overpriced.",
      "We saw an uplift in orders.",
      "The hill is too steep for the vans.",
      "We have no budget concerns.",
      "We do not need a discount.",
      "It was much cheaper than we thought.",
    ],
  },
  {
    name: "a competitor",
    side: "external",
    yes: [
      "We shortlisted Brixel last week.",
      "We're also talking to Norvane.",
      "The board may go with Tessaly.",
      "We had a demo from Okapi Systems.",
      "We ran a pilot with Brixel.",
      "Norvane offered us free onboarding.",
    ],
    no: [
      "We are looking at February.",
      "Before you we were using Brixel.",
      "We will go with Option B.",
      "We ruled out switching to Brixel.",
      "We need a proposal from Legal.",
      "The office is moving to Leeds.",
    ],
  },
  {
    name: "a promise",
    side: "internal",
    yes: [
      "I'll email the order form tonight.",
      "We are going to refund October.",
      "Let me loop in our architect.",
      "I will check with billing.",
      "We'll have the sandbox ready on Monday.",
    ],
    no: [
      "I'll have a coffee.",
      "If I can, I'll send it.",
      "Shall I send the slides?",
      "I sent the slides yesterday.",
      "We will not waive the fee.",
    ],
  },
  {
    name: "a next step",
    side: "external",
    yes: [
      "Let's catch up next week.",
      "The next step is a workshop.",
      "We can reconvene after the audit.",
      "We will decide after the trial.",
      "I'll review the terms tonight.",
      "We sign next Friday.",
      "Could you arrange a meeting with your architect?",
      "Let's get your lawyer on a call.",
    ],
    no: [
      "Sorry, I was on a call.",
      "She is on a call with a supplier.",
      "We review every invoice by hand.",
      "We review prices every year.",
      "I sign the timesheets.",
      "We decide routes in the depot.",
      "I speak on behalf of the team.",
      "There is no next step yet.",
    ],
  },
];

describe.each(CASES)("$name", ({ side, yes, no }) => {
  const read = (sentence: string) => readWithCode(call(side, sentence) as Conversation, []).findings;
  test.each(yes)("is found in: %s", (sentence) => expect(read(sentence)).not.toEqual([]));
  test.each(no)("is not asserted in: %s", (sentence) =>
    expect(read(sentence).filter((one) => one.asserted)).toEqual([]),
  );
});
