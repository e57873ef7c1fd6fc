// Divides a request into the stretches that ask for news, those that rule news out, and those that do neither plainly.

export interface Stretch {
  start: number;
  end: number;
  stance: "in" | "out" | "unclear";
  /** It speaks of a lack of contact, as "no calls" does in "if there are no calls". */
  isQuiet?: true;
}

const TALK = "(?:calls?|e-?mails?|meetings?|contact|activity|conversations?|repl(?:y|ies)|responses?)";
const NOT = String.raw`(?:not|never|cannot|\w+n['’]t|dont)`;
const QUIET = new RegExp(
  String.raw`^(?:(?:no|without|${NOT} (?:had|have|been)(?: an?| any)?) (?:more |new |recent )?${TALK}(?: (?:or|and) (?:no )?${TALK})*|${NOT} (?:heard?|spoken|speak|talk(?:ed)?|respond(?:ed|ing)?|repl(?:y|ied|ying)))\b(?! (?:about|on|regarding)\b)`,
);
const TURN = new RegExp(
  [
    String.raw`(?<stop>[.;](?!\w))`,
    String.raw`(?<comma>,)`,
    String.raw`\b(?:(?<only>only|just|nothing (?:but|except))`,
    String.raw`(?<allBut>(?<=(?:everything|anything|all|any change|all changes)(?: else)?,? )(?:but(?! (?:no|not|ignore|skip|don['’]t|do|only)\b| {2})|except|other than|apart from))`,
    String.raw`(?<except>but (?:not|no|never)|except|other than|apart from)`,
    String.raw`(?<but>but)`,
    String.raw`(?<unless>unless)`,
    String.raw`(?<condition>if|when(?:ever)?|once|as soon as|(?:each|every|any) ?time)`,
    String.raw`(?<ignore>ignor(?:e|ing)|exclud(?:e|ing))`,
    String.raw`no|without|skip\w*|ignor\w+|${NOT})(?![\w-])`,
  ].join("|"),
  "g",
);

/**
 * @param text The request, with its asking phrases blanked.
 * @param askings Where those that open a clause stood. Each ends an exclusion, as a full stop does.
 */
export function stretchesOf(text: string, askings: number[]): Stretch[] {
  const marked = askings.reduce((some, at) => `${some.slice(0, at)} ;${some.slice(at + 2)}`, text);
  let last: Stretch = { start: 0, end: text.length, stance: "in" };
  const stretches = [last];
  const turn = (start: number, stance: Stretch["stance"], isQuiet?: true): void => {
    last.end = start;
    stretches.push((last = { start, end: text.length, stance, ...(isQuiet && { isQuiet }) }));
  };
  let isCondition = false;
  for (const { 0: words, index, groups = {} } of marked.matchAll(TURN)) {
    if (index < last.start) continue;
    const { stance } = last;
    const isBefore = (pattern: RegExp): boolean => pattern.test(marked.slice(index + words.length));
    if (groups.stop ?? groups.but ?? groups.only) turn(index, "in");
    else if (groups.comma) {
      if (stance === "unclear") turn(index, "in");
    } else if (groups.allBut && !isBefore(/^ +;/)) turn(index, stance === "out" ? "in" : "out");
    else if (groups.allBut) turn(index, "in");
    // A rule has no exceptions to its exceptions, and no news that depends on other news.
    else if (groups.except) turn(index, stance === "out" && !words.endsWith("no") ? "unclear" : "out");
    else if (groups.unless) turn(index, stance === "out" ? "in" : "unclear");
    else if (groups.ignore ?? (!groups.condition && !isCondition)) turn(index, "out");
    else if (!groups.condition && stance !== "unclear") {
      // Inside a condition, "no" and "not" say what is to happen, and rule nothing out.
      const quiet = QUIET.exec(marked.slice(index))?.[0];
      turn(index, quiet ? stance : "unclear", quiet ? true : undefined);
      if (quiet) turn(index + quiet.length, stance);
    }
    if (groups.condition ?? groups.unless) isCondition = true;
    else if (groups.stop ?? groups.comma ?? groups.except ?? groups.ignore) isCondition = false;
    else if (groups.but) isCondition &&= !isBefore(/^ (?:please )?(?:do not|don['’]t|skip|without)\b/);
  }
  return stretches;
}
