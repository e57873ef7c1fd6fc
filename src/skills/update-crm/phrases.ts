import { anyOf, NEAR, type Phrases } from "../../agent/routing/phrases.ts";

export const phrases: Phrases = {
  skill: "update-crm",
  gives: "write",
  fields: ["note", "task", "changes"],
  phrasing: anyOf(
    "^(?:log|add|create|make|leave|record|save|put|write|jot down|open|set up|set|schedule|new|attach|drop|file|post|assign) (?:(?:a|an|the|this|new|quick|short|crm|call|follow[- ]?up) )*(?:note|comment|task|to-?do|reminder|follow[- ]?up (?:for|on|with|to))",
    `^(?:note|task|to-?do|reminder) (?:on|for|to)\\b${NEAR}: \\w+|^(?:note|record|jot)(?: down)? that`,
    `^(?:log|add|put|record|save|enter)\\b${NEAR}\\b(?:in|into|to) (?:the |our |my )?crm`,
    "^(?:log|record|note|save) in name that",
    "^(?:remind me to|log (?:that|this|a call|my call)|update (?:the |our |my )?crm)",
    `^(?:move|push|advance|set|change|update|rename|raise|lower|bump)(?! (?:me|us|on)\\b)${NEAR}\\b(?:deal|opportunity|opp|renewal|stage|amount|close date|next step|[^\\s\\d]{0,60}\\d\\S{0,60})\\b${NEAR}\\b(?:to|as)`,
    `^(?:move|advance) (?!on\\b|me\\b)${NEAR} to`,
    `^(?:mark|close)\\b${NEAR} (?:closed[- ])?(?:won|lost)$`,
    `^(?:mark|close)\\b${NEAR}\\b(?:as|to) (?:closed[- ])?(?:won|lost)`,
    `^(?:update|change|edit)(?! (?:me|us|on)\\b)${NEAR}\\b(?:deal|opportunity|stage|close date)`,
  ),
  // These cues catch loosely worded requests to write, since answering one with a report would read as success.
  cues: [
    [
      anyOf(
        "^(?:i|we) (?:need|want) an? (?:\\w+ )?(?:task|note|reminder)|(?:update|change|edit|record|log) (?:it|that)(?: in the crm)?$",
        "^(?:update|change|edit|assign|reassign|set|add|log)(?! (?:me|us|on|up)\\b).*\\b(?:to|as|crm)",
      ),
      /^(?!.*\b(?:brief|report|summary|calendar|invite)\b)/,
    ],
  ],
};
