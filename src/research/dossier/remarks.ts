import type { Words } from "../../findings/later-words.ts";
import { sentencesOf } from "../../findings/utterances.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { RecordOf } from "../../records/schemas.ts";
import type { Citation, DraftClaim } from "../report/evidence.ts";
import { bareQuote, citeQuote } from "../report/quotes.ts";

type Call = RecordOf<"call">;

/** One sentence said on a call. */
export interface Remark {
  call: Call;
  turn: Call["turns"][number];
  text: string;
}

export function remarksOf(call: Call): Remark[] {
  return call.turns.flatMap((turn) => sentencesOf(turn.text).map((text) => ({ call, turn, text })));
}

function wordsOf({ call, turn: { speaker, side, startMs, endMs }, text }: Remark): Words {
  return {
    record: call,
    quote: text,
    speaker,
    side,
    form: "speech",
    at: happenedAt(call),
    atMs: startMs,
    untilMs: endMs,
  };
}

export function citeRemark(remark: Remark): Citation {
  return citeQuote(wordsOf(remark));
}

export function quoteRemark(remark: Remark, options: { dated?: boolean } = {}): DraftClaim {
  return bareQuote(wordsOf(remark), options);
}
