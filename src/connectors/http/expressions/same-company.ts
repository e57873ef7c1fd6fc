import { normaliseName } from "../../../records/company-name.ts";
import { isObject, listOf, textOf, textsOf } from "../../../support/collections.ts";

/**
 * The ids of those `candidates` (`{ id, name, domains }`) that are the account (`{ names, domains }`). When several
 * could be and nothing tells them apart, none is: another company's records are worse than none.
 */
export function sameCompany(candidates: unknown, account: unknown): string[] {
  const keys = isObject(account) ? account : {};
  const names = textsOf(keys.names).map(normaliseName);
  const domains = textsOf(keys.domains);
  const byId = new Map(
    listOf(candidates)
      .filter(isObject)
      .map((row) => [textOf(row.id), row]),
  );
  const all = [...byId].map(([id, row]) => ({
    id,
    named: names.includes(normaliseName(textOf(row.name) ?? "")),
    domains: textsOf(row.domains),
  }));
  const atDomain = all.filter((one) => one.domains.some((domain) => domains.includes(domain)));
  const certain = atDomain.filter(({ named }) => named);
  const namesakes = all.filter((one) => one.named && (one.domains.length === 0 || domains.length === 0));
  const likely = atDomain.length > 0 ? atDomain : namesakes;
  return textsOf((certain.length > 0 || likely.length !== 1 ? certain : likely).map(({ id }) => id));
}
