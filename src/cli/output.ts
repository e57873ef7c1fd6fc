/** Control characters but for tab and newline, and the marks that reverse the order in which text is shown. */
const UNSAFE = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Strips control characters, which a terminal would obey, from untrusted text such as records and agents' replies. */
export function forTerminal(text: string): string {
  return text.replace(UNSAFE, "");
}

/** Replaces characters that are unsafe in a terminal with \u escapes, for JSON and double-quoted YAML. */
export function escaped(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Returns JSON that is safe in a terminal. JSON.stringify alone lets through DEL and the 8-bit controls. */
export function jsonText(value: unknown, indent?: number): string {
  return escaped(JSON.stringify(value, null, indent) ?? "");
}

/** Any value as one line of text. */
export function cell(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (Array.isArray(value) && value.every((item) => typeof item !== "object")) return value.map(cell).join(", ");
  return forTerminal((typeof value === "string" ? value : jsonText(value)).replace(/\s+/g, " "));
}

export function table(rows: unknown[][]): string {
  const cells = rows.map((row) => row.map(cell));
  const widths = (cells[0] ?? []).map((_, at) => cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  return cells
    .map((row) =>
      row
        .map((text, column) => text.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

export function printJson(value: unknown): void {
  process.stdout.write(`${jsonText(value, 2)}\n`);
}

/** Prints a result as a table for a terminal, or as JSON for a program. */
export function print(result: object): void {
  if (process.stdout.isTTY) process.stdout.write(`${table(Object.entries(result))}\n`);
  else printJson(result);
}

/** Prints a remark on standard error, so that it stays out of the result. */
export function note(text: string): void {
  process.stderr.write(`${forTerminal(text)}\n`);
}
