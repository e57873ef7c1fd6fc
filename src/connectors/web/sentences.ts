const MIN_HEADLINE_LENGTH = 20;
const MIN_SENTENCE_LENGTH = 30;
const MIN_PROSE_LENGTH = 60;

/** A Chinese, Japanese or Korean character says about as much as three letters. */
function weightOf(text: string): number {
  return text.length + 2 * (text.slice(0, 200).match(/[\u3040-\u9fff\uac00-\ud7af]/g)?.length ?? 0);
}

export function isHeadline(text: string): boolean {
  return weightOf(text) >= MIN_HEADLINE_LENGTH;
}

export function isSentence(text: string): boolean {
  return weightOf(text) >= MIN_SENTENCE_LENGTH && /[.!。！।]["”)]?$/.test(text);
}

export function isProse(text: string): boolean {
  return isSentence(text) && weightOf(text) >= MIN_PROSE_LENGTH;
}
