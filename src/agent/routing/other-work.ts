// Wording of requests that no built-in skill can meet. They are refused, or go to the model.
import { anyOf } from "./phrases.ts";

/** Matches a request for an act that no skill performs, such as booking, whatever call or deal it mentions. */
export const CHORE = /^(?:book|(?:re)?schedule|cancel|delete|remove|e-?mail|send (?!me\b)|translate|invite|join)/;

/** Matches unrelated requests, such as for a poem. A verb needs "a" or the like, so "Book Depository" is a name. */
export const OTHER_WORK = anyOf(
  "^(?:write|compose|draft|sing|draw|paint|translate|book|order|buy|play|send|e-?mail|text|calculate|solve|convert|delete|remove|cancel|refund|schedule|debug|fix|recommend|cook|plan|build|code|generate|invent) (?:me|us|an?|the|this|that|my|some|all)\\b(?!.*\\b(?:brief|briefing|summary|overview|report|rundown|dossier|profile|research)\\b)",
  "^(?:send|e-?mail|text|message|ping|invite) name (?:an?|the|about|to|that)|^(?:thanks|thank you|bye|goodbye|never mind)(?:,? (?:that's all|a lot|so much))?$",
  "(?:an?|some|another) (?:poem|haiku|joke|song|story|limerick|recipe|essay|riddle)s?",
  "the (?:weather|capital of|meaning of life)|what (?:time|day) is it|^how (?:do|can) i|^how are you|^what(?:'s| is) \\d+ ?[-+*/x] ?\\d+",
);

/** A question about many accounts, which no brief on one of them answers. */
export const ACROSS_ACCOUNTS =
  /^(?:which|list|how many|(?:who|what) are (?:our|my|the)|top)(?: (?:of|our|my|the|all|top|open|biggest|largest|\d+))* (?:accounts|customers|companies|clients|renewals)\b|^how (?:many|much)\b.*\b(?:are there|in total|overall)$|^what(?:'s| is| was) our total \w+(?: (?:this|last) \w+)?$/;
