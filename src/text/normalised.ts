/** Runs of combining marks. No script needs more than 30, and the time to put a run in order grows with its square. */
const PILED_MARKS = /([\p{M}\uff9e\uff9f]{30})[\p{M}\uff9e\uff9f]+/gu;
const ALWAYS_QUICK = 1000;

/** `normalize`, for text of any length. */
export function normalised(text: string, form: "NFC" | "NFKC" | "NFKD"): string {
  return (text.length > ALWAYS_QUICK ? text.replace(PILED_MARKS, "$1") : text).normalize(form);
}
