import { expect, test } from "vitest";
import { findingsIn } from "../../../src/agent/reading/reply.ts";
import { type Conversation, utterancesOf } from "../../../src/findings/utterances.ts";
import { call } from "../../fixtures/agent/research.ts";

test.each([
  ["Well. We are not going to cancel the contract.", "We are not going to cancel the contract", false],
  [
    "Well. If it is not fixed, we are going to cancel the contract.",
    "If it is not fixed, we are going to cancel the contract",
    true,
  ],
])("a clipped quote from “%s” is shown from its sentence's start", (text, quote, asserted) => {
  const findings = [{ n: 0, quote: "going to cancel the contract", type: "churn-intent", stake: 5 }];
  const calls = [{ id: "1", name: "report_findings", input: { findings } }];
  expect(findingsIn({ calls }, utterancesOf(call("external", text) as Conversation))).toMatchObject({
    findings: [{ quote, asserted }],
  });
});

test("a malformed finding is dropped and counted, and the rest are kept", () => {
  const good = { n: 0, quote: "We may leave.", type: "churn-intent", stake: 5 };
  const calls = [{ id: "1", name: "report_findings", input: { findings: [good, { ...good, topic: "pricing" }] } }];
  expect(findingsIn({ calls }, utterancesOf(call("external", "We may leave.") as Conversation))).toMatchObject({
    findings: [{ type: "churn-intent" }],
    dropped: 1,
  });
});
