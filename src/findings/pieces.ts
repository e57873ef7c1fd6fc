import type { Finding } from "../records/findings.ts";

/** What a model found in a conversation, or in one piece of a long one. */
export interface Found {
  findings: Finding[];
  /** How many findings were left out because their quotes are not in the conversation. */
  dropped: number;
}

/** What was found in the pieces of one conversation, in order and each once. */
export function joinPieces(pieces: Found[]): Found {
  const all = pieces.flatMap(({ findings }) => findings);
  const distinct = new Map(all.map((one) => [JSON.stringify([one.utterance, one.type, one.quote]), one]));
  return {
    findings: [...distinct.values()].toSorted((a, b) => a.utterance - b.utterance),
    dropped: pieces.reduce((sum, { dropped }) => sum + dropped, 0),
  };
}
