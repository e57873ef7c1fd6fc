export interface LastValueColumns {
  context_changes: {
    /** JSON: what a `lost` record held, to be compared with it when it returns. No caller is given it. */
    last_values: string | null;
  };
}

export function lastValues(): string[] {
  return ["alter table context_changes add last_values text"];
}
