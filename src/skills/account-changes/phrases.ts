import { anyOf, NEAR, type Phrases } from "../../agent/routing/phrases.ts";

const PAST =
  "(?:since|yesterday|today|(?:this|last|past) (?:\\w+ )?(?:min(?:ute)?s?|h(?:ou)?rs?|days?|weeks?|months?|quarter))";
/** A question about one conversation, or about competitors, is another skill's even when it asks what changed. */
const NOT_ANOTHERS =
  "^(?!.*\\b(?:(?:on|in|during) (?:the|that|our|my|their)(?: \\w+){0,3} (?:call|meeting|demo)|competitors?)\\b)";

export const phrases: Phrases = {
  skill: "account-changes",
  gives: "report",
  hintingFields: ["since"],
  phrasing: new RegExp(
    `${NOT_ANOTHERS}.*?${
      anyOf(
        "(?:what(?:'?s| has| have| is| was)?|anything|something|nothing|how (?:has|have) \\w+(?: \\w+)?) (?:else |been |all )?(?:changed|new(?! \\w+s\\b)|different|moved)",
        "^(?:which|what|any) (?:\\w+ )?\\w+s (?:have |were |got )?(?:been )?changed",
        "(?:did|does) (?:anything|something|much) change|what (?:did|does) \\w+ change|has \\w+(?: \\w+)? changed|change ?log|change history",
        "^(?:(?:show|list|give|tell|get|summari[sz]e)(?: me| us)? )?(?:(?:the|all|any|what) )?(?:(?:recent|latest) )?changes (?:at|to|on|for|in|with|since|were|have)",
        `(?:changes|(?:any|what) (?:updates?|news)|what(?:'s| has)? happened)\\b${NEAR}\\b${PAST}`,
      ).source
    }`,
  ),
};
