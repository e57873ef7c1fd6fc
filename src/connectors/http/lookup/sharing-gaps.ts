import type { CommonRecord } from "../../../records/schemas.ts";
import { pauseIfDue } from "../../../support/async.ts";
import { SHARING_UNREAD } from "../../connection.ts";
import type { Entity } from "../definition/schema.ts";
import { type Bindings, holds } from "../expressions/template.ts";

/** The gaps of records whose sharing is not wholly known. `bind` loads tables, so it is called only when needed. */
export async function sharingGaps(
  { sharingUnread = [] }: Entity,
  records: CommonRecord[],
  bind: (expression: string) => Promise<Bindings>,
): Promise<string[]> {
  const gaps: string[] = [];
  for (const { when, unless, why } of sharingUnread) {
    let bindings: Bindings | undefined;
    for (const record of records) {
      await pauseIfDue();
      if (!(await holds(when, record, {}))) continue;
      if (unless !== undefined && (await holds(unless, record, (bindings ??= await bind(unless))))) continue;
      gaps.push(`${SHARING_UNREAD} ${why}`);
      break;
    }
  }
  return gaps;
}
