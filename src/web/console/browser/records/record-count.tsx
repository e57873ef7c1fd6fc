import type { JSX } from "preact";
import { withQuery } from "../api.ts";
import { groupDigits } from "../format.ts";
import { useSession } from "../session.ts";

interface Props {
  connection: string;
  entity: string;
  records: number;
}

/** A count of an entity's records, which leads to them. */
export function RecordCount({ connection, entity, records }: Props): JSX.Element {
  const digits = groupDigits(records);
  if (!useSession().may("read") || records === 0) return <>{digits}</>;
  return (
    <a href={withQuery("#/records", { connection, entity })} aria-label={`${digits} in ${entity}`}>
      {digits}
    </a>
  );
}
