// Finds a company's name within a longer run of unusual words, as "Acme Inc" in "inheriting Acme Inc for Maya".
import { isEnglish } from "../../text/english-words.ts";
import { isLegalSuffix, POSSESSIVE, type Span, type Token } from "./name-spans.ts";
import { NAME_JOINERS, TRADE_ENDING } from "./vocabulary.ts";

/** A part of a run of words that may be a whole name, as "Acme Inc" is of "Acme Inc for Maya". */
export interface Core {
  name: string;
  rest: string;
  /**
   * What the rest must be for the name to stand. `anything` follows "Acme Inc for". In "Acme Inc, Dana" it must be
   * `known` to the account's records. "Acme Brazil" is another company unless that is the account's `place`.
   */
  needs: "anything" | "known" | "place";
}

const MAX_CORES = 5;
const MAX_LEAD_WORDS = 5;
const MAX_NAME_WORDS = 8;

/** What the words after a whole name must be. Undefined when they surely belong to it. */
function needAfter(tokens: Token[], [start, end]: Span): Core["needs"] | undefined {
  const [last, next] = [tokens[end - 1], tokens[end]];
  if (!last || !next || isLegalSuffix(next) || NAME_JOINERS.has(last.word)) return undefined;
  const after = tokens[end + 1];
  const joinsWording =
    next.word === "and" &&
    after &&
    !after.capitalised &&
    isEnglish(after.word, "everyday") &&
    !TRADE_ENDING.test(after.word);
  if (/^(for|to|on)$/.test(next.word) || joinsWording) return "anything";
  const isClosed = end > start + 1 && isLegalSuffix(last);
  if (next.capitalised || NAME_JOINERS.has(next.word))
    return isClosed || last.pause || /^(and|at)$/.test(next.word) ? "known" : "place";
  const isWording = isEnglish(next.word, "everyday") && !TRADE_ENDING.test(next.word.replace(/ing$/, ""));
  return isClosed || (end > start + 1 && (isWording || last.pause)) ? "anything" : "place";
}

/** What the words before a whole name must be. Undefined when they may well be part of another name. */
function needBefore(tokens: Token[], [start]: Span, at: number): Core["needs"] | undefined {
  const [lead, last, first] = [tokens.slice(start, at), tokens[at - 1], tokens[at]];
  if (!last || !first || NAME_JOINERS.has(first.word) || isLegalSuffix(first)) return undefined;
  const isWording = lead.every(({ word, capitalised }) => !capitalised && isEnglish(word, "everyday"));
  if (last.pause) return isWording || last.word === "one" ? "anything" : "known";
  return isWording && (first.capitalised || NAME_JOINERS.has(last.word) || last.word.endsWith("ing"))
    ? "anything"
    : undefined;
}

/** The parts of a span that may be a whole name, longest first. */
export function coresOf(tokens: Token[], span: Span): Core[] {
  const [start, end] = span;
  const written = (own: Token[]): string => own.map(({ text }) => text).join(" ");
  const telling = (own: Token[]): string =>
    written(own.filter(({ word }) => !NAME_JOINERS.has(word) && word !== "one"));
  const cores: Core[] = [];
  for (let from = start; from < Math.min(end, start + MAX_LEAD_WORDS); from++) {
    const before = from === start ? "anything" : needBefore(tokens, span, from);
    for (let to = Math.min(end, from + MAX_NAME_WORDS); before && to > from; to--) {
      const after = to === end ? "anything" : needAfter(tokens, [from, to]);
      if (!after || (from === start && to === end) || (before !== "anything" && after !== "anything")) continue;
      const [needs, rest] =
        before === "anything" ? [after, tokens.slice(to, end)] : [before, tokens.slice(start, from)];
      cores.push({ name: written(tokens.slice(from, to)).replace(POSSESSIVE, ""), rest: telling(rest), needs });
    }
  }
  return cores.sort((a, b) => b.name.length - a.name.length).slice(0, MAX_CORES);
}
