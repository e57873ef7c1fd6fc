import { setImmediate as nextTurn } from "node:timers/promises";
import { mentionFinder } from "../../findings/code/competitor-names.ts";
import type { Account } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import type { Call } from "../../research/dossier/find-call.ts";
import { readingsOf } from "../../research/dossier/readings.ts";
import { type Remark, remarksOf } from "../../research/dossier/remarks.ts";
import type { ResearchTask } from "../../research/dossier/sources.ts";

export interface AccountCall {
  call: Call;
  account: Account | undefined;
}

/** One sentence that names one competitor. */
export interface CompetitorMention extends Remark {
  competitor: string;
  account: Account | undefined;
}

const MAX_DISCOVERED = 100;

/** Reads one call in each turn of the event loop, so that thousands of transcripts hold up no other task. */
async function fromEach<Item>(calls: AccountCall[], read: (call: AccountCall) => Item[]): Promise<Item[]> {
  const items: Item[][] = [];
  for (const call of calls) items.push(await nextTurn(read(call)));
  return items.flat();
}

/** Names that customers spoke of as they would of a competitor, as in "we are also evaluating X". */
export async function discoverCompetitors(task: ResearchTask, calls: AccountCall[]): Promise<string[]> {
  const listedIn = mentionFinder(task.settings.competitors);
  const { readings } = await readingsOf(
    task,
    calls.map(({ call }) => call),
    "survey",
  );
  const names = readings.flatMap(({ findings }) =>
    findings.flatMap(
      ({ type, asserted, side, name }) => (type === "competitor" && asserted && side !== "internal" && name) || [],
    ),
  );
  const fresh = names.filter((name) => listedIn(name).length === 0);
  return [...new Set(fresh)].slice(0, MAX_DISCOVERED);
}

/** The mentions that `namedIn` finds, in the order of `calls`. A competitor that is also a customer does not count on its own calls. */
export function findMentions(
  calls: AccountCall[],
  namedIn: (sentence: string) => string[],
): Promise<CompetitorMention[]> {
  return fromEach(calls, ({ call, account }) =>
    remarksOf(call).flatMap((remark) =>
      namedIn(remark.text)
        .filter((name) => normaliseName(name) !== normaliseName(account?.name ?? ""))
        .map((competitor) => ({ ...remark, competitor, account })),
    ),
  );
}
