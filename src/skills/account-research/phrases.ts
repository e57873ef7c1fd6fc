import { anyOf, CALL, type DefaultPhrases } from "../../agent/routing/phrases.ts";

export const phrases: DefaultPhrases = {
  skill: "account-research",
  opening:
    /^(?:research|brief (?:me|us)(?! for (?:my|our|the) (?:call|meeting) with)|look up|look into|dig into|what do (?:we|you) know about|tell me about|catch me up on|(?:give me|write|prepare|get me)(?: me)? an? (?:brief|briefing|overview|rundown))\b/,
  openEnded: /^(?:tell me about|catch me up on|brief (?:me|us) on) (?:the|our|my|that|\w+'s)\b/,
  continuation: /^(?:(?:and|what about|how about) (?:their|its|the)|their)\b/,
  loose: anyOf(
    "(?:brief|briefing|overview|rundown|dossier|profile|research|background|information|everything|one[- ]pager|deep dive|up to speed|what we (?:have|know)) (?:we (?:have|know) )?(?:on|about|of|for|covering)|walk me through .* account",
    `^(?!.*\\b${CALL})(?:.*\\b(?:snapshot|status|summary|lowdown|scoop|gist|skinny|intel|info|story|latest|picture|going on|happening|stand|(?:fill|clue) me in) (?:on|about|of|for|with)|.*\\bshould (?:i|we) know|how(?:'s| is| are) .* (?:doing|going)$)`,
  ),
  ownTopics: /\b(?:tickets?|invoices?|billing|contacts|everything|overview)\b/,
};
