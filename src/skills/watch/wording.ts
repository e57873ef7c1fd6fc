// The ways of asking for a watch, for the list of them, and for an end to one. The router and the skill share them.

const ME = "(?:me|us)";
const WHEN = "(?:when(?:ever)?|if|as soon as|once|the (?:moment|minute)|(?:each|every|any) ?time)";
/** "Tell me if they have paid" asks about now, and "tell me when they renew" for a date. */
const OF_THE_FUTURE =
  "(?=.*\\b(?:chang(?:es|e)|moves?|slips|drops|falls|rises|goes|gets|becomes|turns|enters|leaves|reaches|hits|crosses|exceeds|happens|appears|arrives|clears|fails|opens|raises|files|comes|shrinks|grows|stalls|churns|cancels|pays|mentions|(?:an?|any|one|anything|something|anyone)\\b.*\\b(?:is|closes)|is (?:at risk|won|lost|closed|opened|raised|paid|overdue)|there(?:'s| is) (?:a new|news))\\b)";
const NOT_OF_THE_PAST =
  "(?! (?:did|was|were|will|does|do)\\b)(?!.*\\b(?:last|was|were|has|have|had|did|next)\\b(?! \\d))";

export const ASKS_TO_BE_TOLD = [
  `(?:alert|notify|ping|warn|page) ${ME}`,
  `(?:tell|message|inform) ${ME}(?= (?:only |right away |immediately )?${WHEN}\\b${NOT_OF_THE_PAST}${OF_THE_FUTURE})`,
  `(?:let ${ME} know|give ${ME} a heads[- ]up)(?= (?:only |right away |immediately )?(?:${WHEN}\\b${NOT_OF_THE_PAST}${OF_THE_FUTURE}|whenever|as soon as))`,
  `keep ${ME} (?:posted|updated|informed|in the loop)`,
  `(?:i(?:'d| would)? (?:like|want|need) )?to be (?:told|alerted|notified)`,
  `(?:send|give) ${ME} (?:an alert|alerts|a notification|notifications)`,
  "(?:set(?: up)?|create|add|put|start) (?:an? )?(?:watch|alerts?)",
].join("|");

export const ASKS_TO_WATCH =
  "(?:(?:start|keep) )?(?:watch(?:ing)?(?: over)?|monitor(?:ing)?)|keep (?:an eye|a close eye|tabs|(?:a )?watch) on";

/** A phrase that asks, where it opens a clause. The "alert me" of "don't alert me" is none. */
export const ASKING = new RegExp(
  `(?:^|(?<=(?:[.,;:!]|\\b(?:and|but|then|please|you|to)) ))(?:(?:do|still|always|also) )?(?:${ASKS_TO_BE_TOLD}|${ASKS_TO_WATCH}|tell (?:me|us)|let (?:me|us) know)\\b`,
  "gi",
);

export function withoutAsking(text: string): string {
  return text.replace(ASKING, (words) => " ".repeat(words.length));
}

export const ASKS_FOR_LIST =
  "(?:what|which|who)(?: \\w+)? (?:am i|are (?:we|you)|do (?:i|we|you)) (?:currently |still )?(?:watch(?:ing)?|monitoring)|(?:(?:list|show|what are|see|give)(?: me)? )?(?:(?:all|my|our|the|active|current) )+watches|(?:list|show)(?: me)? watches|(?:what|which|how many) watches|what(?:'s| is) being watched";

export const ASKS_TO_STOP =
  "(?:stop|quit|no longer|don't keep) (?:watching|monitoring|(?:alerting|notifying) (?:me|us))|unwatch|(?:stop|cancel|remove|delete|end|drop|turn off)(?: (?:all|of|my|our|the|that|this|every))*(?: name)? watch(?:es)?|(?:stop|cancel|turn off)(?: (?:all|my|our|the))* alerts";
