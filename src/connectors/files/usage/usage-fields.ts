import type { RecordOf } from "../../../records/schemas.ts";
import { type Period, readGrain, readPeriod } from "../../../records/usage-period.ts";
import type { RowReader } from "../mapping/row-reader.ts";

function periodOf(row: RowReader): Period | undefined {
  const written = readPeriod(row.typed("period") ?? "");
  const start = written ? undefined : row.date("period")?.slice(0, 10);
  return start ? { start, grain: null } : written;
}

/** An entitlement such as "unlimited" is a fair value, and no limit. */
function entitlementOf(row: RowReader): number | null {
  return /^(unlimited|no limit|∞)$/i.test(row.text("entitlement") ?? "") ? null : row.number("entitlement");
}

export function usage(row: RowReader): Record<string, unknown> {
  const period = periodOf(row);
  const label = row.typed("grain");
  const stated = label === null ? null : (readGrain(label) ?? row.complain("grain", "is not a length of period"));
  return {
    metric: row.text("metric"),
    period: period?.start,
    grain: period?.grain ?? stated,
    value: row.number("value"),
    entitlement: entitlementOf(row),
  };
}

/**
 * Gives an undated figure its file's time, which shows a period that was exported before its end. A time before the
 * period began is not the export's: some archives and packages reset it.
 */
export function dateByFile(figure: RecordOf<"usage">, writtenAt: number | undefined): void {
  if (writtenAt !== undefined && writtenAt >= Date.parse(figure.period ?? ""))
    figure.updatedAt ??= new Date(writtenAt).toISOString();
}
