const UTF_8 = new TextDecoder();
const UTF_16: Record<string, typeof UTF_8> = { fffe: new TextDecoder("utf-16le"), feff: new TextDecoder("utf-16be") };

/** UTF-8, or UTF-16 by its byte order mark, as in a vendor's text file or in what Windows PowerShell redirects. */
export function decodeText(bytes: Buffer): string {
  return (UTF_16[bytes.toString("hex", 0, 2)] ?? UTF_8).decode(bytes);
}
