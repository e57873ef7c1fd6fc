import { anyOf, type Phrases } from "../../agent/routing/phrases.ts";

const READ_FROM = "^(?:list|get|fetch|query)(?: all| the)* \\w+(?: [^\\s\\d]*\\d\\S*)? (?:from|in) (?:the )?";

export const phrases: Phrases = {
  skill: "connector-query",
  gives: "query",
  fields: ["entity", "action"],
  connectionCue: new RegExp(`${READ_FROM}(\\S+)$`),
  cues: [
    [
      anyOf(
        "^(?:list|get|fetch|query|read|run|pull|show|dump|execute)\\b.*\\b(?:connection|connector)",
        "\\w+\\.(?:list|get|search)",
        `${READ_FROM}(?:crm|billing|support|helpdesk)$`,
      ),
    ],
  ],
};
