// What a changed record must also be for a trigger to fire, as in "when a deal over $50k is won".
import Big from "big.js";
import type { FoundRecord } from "../../context/search/found-records.ts";
import { type Bound, meets } from "../../research/plan/plan.ts";
import { boundWords } from "../../research/plan/words.ts";
import { sameCurrency } from "../../text/currencies.ts";
import { quoted } from "../../text/wording.ts";

export interface RecordConditions {
  /** Of a deal. */
  amount?: Bound[];
  /** Of a ticket. */
  priority?: string;
  /** The caller's words for it, and the ids of its records. Its stored name is left out, since erasure does not look here. */
  account?: { words: string; members: { connection: string; id: string }[] };
}

export function describeConditions({ amount, priority, account }: RecordConditions): string {
  const parts = [
    amount && `its amount is ${boundWords(amount)}${amount[0]?.currency ? "" : " in its own currency"}`,
    priority && `its priority is ${priority}`,
    account && `it belongs to ${quoted(account.words)}`,
  ];
  return `if ${parts.filter(Boolean).join(" and ")}`;
}

/** Whether a record meets the conditions, or why that cannot be told. */
export function judge(
  { amount, priority, account }: RecordConditions,
  record: FoundRecord | undefined,
): boolean | string {
  if (!record) return "the record is gone";
  const members = record.accounts.flatMap(({ sources }) => sources);
  const isMember = ({ connection, id }: { connection: string; id: string }): boolean =>
    members.some((one) => one.connection === connection && one.id === id);
  if (account && !account.members.some(isMember)) return false;
  if (priority && record.kind === "ticket")
    return record.priority ? record.priority === priority : "it has no priority";
  if (!amount || record.kind !== "deal") return true;
  const currency = amount[0]?.currency?.replace(/^\$$/, "USD");
  const money = record.amount;
  if (!money || (currency && money.currency && !sameCurrency(money.currency, currency)))
    return `it has no amount${currency ? ` in ${currency}` : ""} to compare`;
  return amount.every(({ operator, value }) => meets(new Big(money.amount).cmp(value), operator));
}
