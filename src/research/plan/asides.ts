// Sets aside what a question says in passing, such as "I'm preparing the board deck", where it restricts nothing.
import { quoted } from "../../text/wording.ts";
import { clausesOf } from "../request/clauses.ts";
import { OCCASION } from "../request/qualifiers.ts";
import type { Catalog } from "./plan.ts";
import { isJoint, termsOf } from "./terms/terms.ts";

export function withoutAsides(text: string, catalog: Catalog): { text: string; readings: string[] } {
  const remarks = clausesOf(text).flatMap((clause) => (clause.kind === "remark" ? [clause.text] : []));
  const asides = [...remarks, ...(text.match(OCCASION) ?? [])].filter((words) => {
    const terms = termsOf(words, catalog);
    const restricts = terms.some(
      (one) => !["unknown", "joint"].includes(one.kind) && !/^(?:calls?|renewal|sales|pipeline)$/i.test(one.text),
    );
    const isNamed = terms.slice(1).some((one) => one.kind === "unknown" && /^\p{Lu}\p{Ll}/u.test(one.text));
    return (
      terms.some(({ kind }) => kind === "unknown") &&
      !restricts &&
      !isNamed &&
      !terms.some((one) => isJoint(one, "only", "not", "no"))
    );
  });
  return {
    text: asides.reduce((left, words) => left.replace(words, " "), text),
    readings: asides
      .filter((words, at) => !asides.slice(0, at).some((one) => one.includes(words)))
      .map((words) => `Taken as a remark, and not applied: ${quoted(words)}`),
  };
}
