import { anyOf, type Phrases } from "../../agent/routing/phrases.ts";

export const phrases: Phrases = {
  skill: "connector-query",
  gives: "query",
  fields: ["entity", "action"],
  cues: [
    [
      anyOf(
        "^(?:list|get|fetch|query|read|run|pull|show|dump|execute)\\b.*\\b(?:connection|connector)",
        "\\w+\\.(?:list|get|search)",
        "^(?:list|get|fetch|query)(?: all| the)* \\w+(?: [^\\s\\d]*\\d\\S*)? (?:from|in) (?:the )?(?:crm|billing|support|helpdesk)$",
      ),
    ],
  ],
};
