import { z } from "zod";
import { LIMITS } from "../../connectors/files/limits.ts";
import { CLUTTER } from "../../connectors/files/scan.ts";

const MAX_NAME_BYTES = 600;
const MAX_PART_BYTES = 240;
/** Control and direction characters, and what some file system gives a meaning to. */
const UNSAFE = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\\]/u;
const UNSAFE_ON_WINDOWS = /[:*?"<>|]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

function faultOf(name: string): string | undefined {
  const parts = name.split("/");
  if (UNSAFE.test(name)) return "may hold no backslash or control character";
  if (parts.some((part) => part === "" || part === "." || part === "..")) return "must be like calls/kickoff.vtt";
  if (parts.some((part) => CLUTTER.test(part))) return "is that of a hidden or temporary file, which is never read";
  if (parts.length > LIMITS.folderDepth + 1) return `may be ${LIMITS.folderDepth} folders deep`;
  if (Buffer.byteLength(name) > MAX_NAME_BYTES || parts.some((part) => Buffer.byteLength(part) > MAX_PART_BYTES))
    return "is too long";
  if (process.platform === "win32" && parts.some((part) => UNSAFE_ON_WINDOWS.test(part)))
    return "is not one that Windows allows";
  return undefined;
}

export const fileNameSchema = z
  .string()
  .normalize("NFC")
  .superRefine((name, context) => {
    const message = faultOf(name);
    if (message) context.addIssue({ code: "custom", message });
  })
  .describe("The file's name, with any folders, as in calls/kickoff.vtt.");

/** Whether two names cannot both be on a disk: they differ only in case, or one is a folder of the other. */
export function clash(one: string, other: string): boolean {
  const [a, b] = [one.toLowerCase(), other.toLowerCase()];
  return one !== other && (a === b || a.startsWith(`${b}/`) || b.startsWith(`${a}/`));
}
