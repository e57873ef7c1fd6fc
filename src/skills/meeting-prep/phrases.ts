import { anyOf, NEAR, type Phrases } from "../../agent/routing/phrases.ts";

const MEETING =
  "(?:call|meeting|demo|qbr|ebr|visit|check-in|negotiation|catch-up|(?:business|quarterly|account) review)";
const ANY_MEETING = anyOf(
  "call|meeting|meet|demo|qbr|ebr|visit|visiting|seeing|check-in|negotiation|conversation|lunch|dinner|onsite|sit(?:ting)? down",
);

export const phrases: Phrases = {
  skill: "meeting-prep",
  gives: "report",
  fields: ["attendees"],
  phrasing: anyOf(
    `(?:meeting|call|pre-?call|qbr)[- ](?:prep|preparation|plan)|pre-?call (?:notes|brief)|talking points|(?:an|the|${MEETING}) agenda|agenda(?: for| with|$)|prep (?:me|us|for|notes|sheet|doc)`,
    `(?:prepare|brief) (?:me|us) for|get (?:me|us) ready|(?:going|walking|heading) into\\b${NEAR}\\b${MEETING}`,
    `(?:prep|prepare|preparing|get (?:me |us )?ready)\\b(?! (?:an?|the) (?:brief|report|summary))${NEAR}\\b${MEETING}`,
    `${MEETING}\\b${NEAR}.? (?:help me (?:to )?(?:prep|prepare|get ready)|what (?:should|do) (?:i|we) (?:cover|raise|ask|bring up|discuss))`,
    `what (?:should|do) (?:i|we) (?:cover|raise|ask|bring up|discuss)|who(?:'s| is| will be) (?:attending|joining|coming)`,
  ),
  cues: [
    [
      anyOf(
        "(?:get|getting|be)(?: me| us)? (?:ready|prepped|prepared)|should (?:i|we) (?:ask|raise|cover|bring up)|^prep|^prepare (?:for|me)|(?:game|battle) ?plan|cheat ?sheet|crib (?:sheet|notes)|pre-?read|run of show",
        "objections\\b.*\\b(?:expect|likely|anticipate|might|will)|(?:expect|anticipate)\\b.*\\bobjections",
        "^(?:i'm|i am|we're|we are) (?:seeing|meeting|visiting)",
        "(?:did|have) (?:we|i) (?:promised?|commit(?:ted)?)|(?:open|outstanding) (?:promises|commitments)|(?:promises|commitments) are",
      ),
    ],
    [
      ANY_MEETING,
      anyOf(
        "agenda|attend(?:ing|ees)?|in the room|plan|ready|prepared|run-?through|owe|set me up|(?:to|i|we) (?:ask|raise|cover|say|bring up|(?:open|lead|start) with)",
      ),
      /^(?!.*\b(?:did|was|were)\b)/,
    ],
  ],
};
