import { CALL, type Phrases } from "../../agent/routing/phrases.ts";
import { ASKS_FOR_LIST, ASKS_TO_BE_TOLD, ASKS_TO_STOP, ASKS_TO_WATCH } from "./wording.ts";

/** One watches a recording, and the watch on competitors is another skill. "Watch out" asks for no watch at all. */
const NOT_ANOTHERS = `(?! out\\b)(?! (?:for )?(?:(?!(?:and|for|when|if|about)\\b)\\S+ ){0,4}(?:${CALL}s?|video|replay|competitors?|competition|rivals?)\\b)`;
const START = "(?:^|[.,;:!] |\\b(?:and|then|please) )";

export const phrases: Phrases = {
  skill: "watch",
  gives: "query",
  sharedFields: ["sql"],
  phrasing: new RegExp(
    `^(?:(?:${ASKS_TO_WATCH})\\b${NOT_ANOTHERS}|(?:${ASKS_TO_STOP}|${ASKS_FOR_LIST})\\b).*|${START}(?:${ASKS_TO_BE_TOLD})\\b.*|^(?:if|when(?:ever)?) .*, (?:tell (?:me|us)|let (?:me|us) know)$`,
  ),
};
