// The ways of asking who said something. The router and the skill read the same patterns.

const PARTIES = "(?:customers?|accounts?|prospects?|clients?|compan(?:y|ies)|people|buyers?|users?|contacts?)";
const ASKER = String.raw`(?:who(?:['’](?:s|ve))?|(?:which|what|how many)(?: \S+){0,3}? ${PARTIES}|(?:has|have|did|do|does|is|are|was|were) (?:any(?:one|body)|some(?:one|body)|any(?: of)?(?: our)? ${PARTIES})|any(?:one|body)|(?:list|show|find)(?: me)?(?: the| all| our)* ${PARTIES}(?: that| who| which)?)`;
const HELPERS = "(?: (?:else|all|has|have|had|is|are|was|were|been|ever|keeps?|also|already))*";
const OF_ACCOUNT = String.raw`(?: (?:at|from)(?: \S+){1,5}?)?`;
const SAYING = [
  "mention(?:ed|s|ing)?",
  "(?:brought|brings?|bringing) up",
  "(?:ask|talk|complain|[ei]nquir|wonder)(?:e|ed|s|es|ing)? about",
  "ask(?:ed|s|ing)? for",
  "(?:spoke|spoken|wrote|written) about",
  "(?:said|say) (?:anything|something) about",
].join("|");

/** The opening of "who mentioned X" and "which customers asked about X", up to X. */
export const WHO_SAID = String.raw`(?:${ASKER}${HELPERS}${OF_ACCOUNT}${HELPERS} (?:${SAYING})|(?:any )?mentions? of)`;

/** The words of that opening which ask for nothing more. */
export const ASKING = new RegExp(`\\b(?:${SAYING}|${PARTIES}|any(?:one|body)|some(?:one|body))\\b`, "gi");
