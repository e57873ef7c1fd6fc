import type { Narratable } from "../research/report/report.ts";
import type { Citable } from "./facts.ts";

/** Each evidence item stands for what code has said of it. Only the record's own words in that may be quoted. */
export function citablesOf({ sections, evidence }: Narratable): Map<string, Citable> {
  const claims = sections.flatMap((section) => section.claims);
  return new Map(
    evidence.map(({ id, entity, recordId, quote, count }) => {
      const said = claims.filter((claim) => claim.evidence.includes(id)).map(({ text }) => text);
      const quotable = [quote ?? "", ...said.flatMap((text) => text.match(/(?<=“)[^”]+/g) ?? [])];
      const content = [recordId, count, ...new Set([...said, quote])].filter((part) => part != null);
      const about =
        recordId !== null && quote === null && quotable[1]
          ? { kind: entity, id: recordId, name: quotable[1] }
          : undefined;
      return [id, { content, quotable, about }];
    }),
  );
}
