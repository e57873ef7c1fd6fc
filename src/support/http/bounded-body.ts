/** A reply's bytes. Once they pass `maxBytes` it hangs up, and gives undefined. */
export async function bodyWithin({ body }: Response, maxBytes: number): Promise<Buffer | undefined> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += part.length) > maxBytes) return undefined;
    parts.push(part);
  }
  return Buffer.concat(parts);
}
