// A blank field tells against a deal only where its source keeps that field: where some other deal has it.
import { isGap } from "../../records/coverage.ts";
import { hides } from "../../records/hidden.ts";
import type { Deal } from "../../research/dossier/find-deal.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { within } from "../../support/async.ts";

const PATHS = { closeDate: "closeDate", nextStep: "nextStep", amount: "amount.amount" };
const MAX_WAIT_MS = 3000;

type Field = keyof typeof PATHS;
/** Whether a deal is without a field that it could have had, and that its reader would have seen. */
export type Lacks = (deal: Deal, field: Field) => boolean;

/** False also when the connection's deals cannot be searched, so that a blank then counts as it stands. */
async function isNeverFilled(task: ReportTask, connection: string, field: Field): Promise<boolean> {
  const ask = async (signal: AbortSignal): Promise<boolean> => {
    const any = { kind: "deal", connection, limit: 1 } as const;
    const filled = await task.records.search(
      { ...any, query: { filter: { neq: { [PATHS[field]]: null } } } },
      { signal },
    );
    if (filled.records.length > 0) return false;
    return !filled.coverage.some(isGap) || (await task.records.search(any, { signal })).records.length > 0;
  };
  return within(MAX_WAIT_MS, task.signal, ask, { late: () => false });
}

export async function lacksAmong(task: ReportTask, deals: Deal[]): Promise<Lacks> {
  const unkept = new Set<string>();
  const asked = [...Map.groupBy(deals, ({ connection }) => connection)].flatMap(([connection, own]) =>
    (Object.keys(PATHS) as Field[]).map(async (field) => {
      const isInDoubt = own.every((deal) => !deal[field]) && own.some((deal) => !hides(deal, field));
      if (isInDoubt && (await isNeverFilled(task, connection, field))) unkept.add(`${connection}/${field}`);
    }),
  );
  await Promise.all(asked);
  return (deal, field) => !deal[field] && !hides(deal, field) && !unkept.has(`${deal.connection}/${field}`);
}
