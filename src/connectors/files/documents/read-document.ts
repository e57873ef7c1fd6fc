import { readConversationText } from "../conversations/read-conversation.ts";
import { parseInWorker } from "../formats/in-worker.ts";
import { failedIfNamed, type InputFile, type Job } from "../input-file.ts";
import { FileProblem } from "../limits.ts";

const MAX_PAGES_NAMED = 10;
/** The first bytes of Office's old file format, which Office also uses to wrap a password-protected document. */
const COMPOUND_FILE = "d0cf11e0";
const RECOGNISE_TEXT = "Run text recognition (OCR) on it, or save the original as text";

/** Reads a DOCX or PDF as a conversation. If it cannot be opened, only its path shows whether records are missing. */
export async function readDocument(bytes: Buffer, format: "docx" | "pdf", job: Job): Promise<InputFile> {
  try {
    if (bytes.toString("hex", 0, 4) === COMPOUND_FILE)
      throw new FileProblem("it has a password, or is in Word's old format. Save it as DOCX without a password");
    const [{ rows, scannedPages } = { rows: [], scannedPages: [] }] = await parseInWorker({ format, bytes });
    const text = rows.join("\n");
    if (text.trim() === "") throw new FileProblem(`it has no text, and may be a scan. ${RECOGNISE_TEXT}`);
    const inputFile = await readConversationText(text, { ...job, content: text }, "utf-8");
    if (scannedPages.length > 0) {
      const pages =
        scannedPages.slice(0, MAX_PAGES_NAMED).join(", ") + (scannedPages[MAX_PAGES_NAMED] ? " and more" : "");
      const problem = `${job.file} has scanned pages (${pages}), which were not read. ${RECOGNISE_TEXT}.`;
      for (const draft of inputFile.drafts) draft.problems.push(problem);
    }
    const { encoding: _encoding, ...details } = inputFile.details;
    return { ...inputFile, details: { ...details, format } };
  } catch (error) {
    if (error instanceof FileProblem) return failedIfNamed(job, error.message);
    throw error;
  }
}
