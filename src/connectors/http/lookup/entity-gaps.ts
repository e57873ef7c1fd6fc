import { textsOf } from "../../../support/collections.ts";
import type { CallOptions } from "../../connection.ts";
import type { Entity } from "../definition/schema.ts";
import { render } from "../expressions/template.ts";
import { GapLog } from "./gap-log.ts";
import type { Mapper } from "./mapper.ts";

/** Notes what an entity lacks whichever rows are read, such as a link field that the vendor hides. */
export async function noteEntityGaps(mapper: Mapper, entity: Entity | undefined, gapLog: GapLog): Promise<void> {
  if (entity?.gap === undefined) return;
  gapLog.note(textsOf(await render(entity.gap, {}, await mapper.bindings(entity.gap, gapLog))));
}

/** The same words, for a check. */
export async function entityGaps(mapper: Mapper, entities: Entity[], options: CallOptions): Promise<string[]> {
  const gapLog = new GapLog(options, () => true);
  await Promise.all(entities.map((entity) => noteEntityGaps(mapper, entity, gapLog)));
  return [...gapLog.gaps].sort();
}
