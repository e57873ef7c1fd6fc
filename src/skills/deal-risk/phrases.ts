import { anyOf, DEAL, DOUBT, NEAR, type Phrases } from "../../agent/routing/phrases.ts";

const ANY_DEAL = anyOf(
  "deals?|opportunit(?:y|ies)|opps?|pipeline|pipe|renewals?|forecast|commit|(?:opp|deal)[-_]?\\d+",
);

export const phrases: Phrases = {
  skill: "deal-risk",
  gives: "list",
  hintingFields: ["deal", "owner"],
  phrasing: anyOf(
    `${DEAL}[- ](?:risks?|health|review|inspection)|risk (?:scores?|ranking)`,
    `${DEAL}\\b${NEAR}\\b(?:at risk|risky|riskiest|by risk|in (?:trouble|danger|jeopardy)|slip\\w*|stall\\w*|stuck|on track|needs? (?:my )?attention|worry about|shaky|(?:might|could|will) (?:we|i) lose)`,
    `(?:risky|riskiest|at[- ]risk|slipping|stalled|stuck|shaky|rank(?!.*\\bby (?!risk|score))|score|assess|how (?:safe|healthy|solid)|risks? (?:of|on|in|to|for|across))\\b${NEAR}\\b${DEAL}`,
    `how risky|how (?:safe|likely)\\b${NEAR}\\b(?:renewal|close)|renewal\\b${NEAR}\\b(?:at risk|on track)`,
    `will\\b${NEAR}\\b(?:deal|renewal|opportunity) (?:close|slip)|^(?:show|review|how(?:'s| is))(?: me)? (?:the|my|our) pipeline(?: looking)?$`,
  ),
  cues: [
    [anyOf("(?:the|my|our)(?: open| whole| sales)? (?:pipeline|forecast)(?! (?:for|at|with|of|on)\\b)")],
    [ANY_DEAL, DOUBT, /^(?!.*\b(?:before|ahead of)\b)/],
    [
      anyOf(
        "^what(?:'s| is| looks| might| could| will| won't)(?: \\w+){0,2} (?:at risk|slip\\w*|stuck|stall\\w*|not close|close)",
      ),
    ],
  ],
};
