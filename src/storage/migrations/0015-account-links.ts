/** Has the next sync list these records again, to index accounts by their parents and read billing's new fields. */
export function accountLinks(): string[] {
  return ["update context_streams set cursor = null where kind in ('account', 'invoice', 'subscription')"];
}
