import { pauseIfDue } from "../../support/async.ts";
import { listOf, type Row, textOf, textsOf } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { type Bindings, holds, render, renderObject } from "../http/expressions/template.ts";
import { type Delivery, payloadOf } from "./delivery.ts";
import type { Webhook } from "./schema.ts";

const MAX_EVENTS = 1000;
const MAX_RECORDS = 2000;
/** A name or id that can be stored and put in a request as it is. */
const PLAIN = /^[^\p{Cc}\p{Cs}]{1,200}$/u;

/** What a genuine delivery asks for. */
export interface Meaning {
  records: { entity: string; id: string }[];
  sync: boolean;
  /** What was not understood, in words that hold nothing of the payload. It comes with `sync`. */
  doubt?: string;
  /** The answer to a handshake. */
  answer?: Row;
}

type IsSynced = (entity: string) => boolean;

/** Adds what one event asks for, and says whether any rule fitted it. */
async function apply(
  { rules }: Webhook,
  event: unknown,
  bindings: Bindings,
  isSynced: IsSynced,
  meaning: Meaning,
): Promise<boolean> {
  let fitted = false;
  for (const rule of rules) {
    if (rule.when && !(await holds(rule.when, event, bindings))) continue;
    if ("do" in rule) {
      meaning.sync ||= rule.do === "sync";
      fitted = true;
      continue;
    }
    const entity = textOf(await render(rule.entity, event, bindings));
    const given = entity === undefined ? [] : listOf(await render(rule.id, event, bindings));
    const ids = textsOf(given);
    if (entity === undefined || ids.length === 0) continue;
    // A number this large lost digits when it was parsed, and would name another record.
    const isRounded = given.some((id) => typeof id === "number" && !Number.isSafeInteger(id));
    if (isRounded || !isSynced(entity) || ![entity, ...ids].every((text) => PLAIN.test(text))) return false;
    for (const id of ids) meaning.records.push({ entity, id });
    fitted = true;
  }
  return fitted;
}

export async function understand(webhook: Webhook, delivery: Delivery, isSynced: IsSynced): Promise<Meaning> {
  const meaning: Meaning = { records: [], sync: false };
  const doubting = (doubt: string): Meaning => ({ records: meaning.records.slice(0, MAX_RECORDS), sync: true, doubt });
  const payload = payloadOf(delivery);
  if (payload === undefined) return doubting("The body is not JSON.");
  const bindings = { headers: { ...delivery.headers, authorization: undefined } };
  const { handshake } = webhook;
  try {
    if (handshake && (await holds(handshake.when, payload, bindings)))
      return { ...meaning, answer: await renderObject(handshake.answer, payload, bindings) };
    const events = listOf(webhook.events ? await render(webhook.events, payload, bindings) : payload);
    if (events.length === 0) return doubting("The body holds no event.");
    let unfit = 0;
    for (const event of events.slice(0, MAX_EVENTS)) {
      await pauseIfDue();
      if (!(await apply(webhook, event, bindings, isSynced, meaning))) unfit++;
    }
    if (events.length > MAX_EVENTS || meaning.records.length > MAX_RECORDS)
      return doubting(`It has over ${MAX_EVENTS} events or ${MAX_RECORDS} records.`);
    return unfit > 0 ? doubting(`${unfit} of ${events.length} events named no record that is synced.`) : meaning;
  } catch (error) {
    if (!(error instanceof AttacheError)) throw error;
    return doubting("The body does not have the shape that the connector expects.");
  }
}
