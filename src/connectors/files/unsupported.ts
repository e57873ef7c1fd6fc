import path from "node:path";
import { failed, failedIfNamed, type InputFile, ignored, type Job, setAside } from "./input-file.ts";

const OTHER_DATA = /\.(xls|xlsb|ods|numbers|zip|gz|xml)$/i;
const OTHER_DOCUMENT = /\.(doc|rtf|odt|pages)$/i;
const OTHER_MAIL = /\.(msg|pst|ost|olm|emlx)$/i;
const RECORDING = /\.(mp3|m4a|wav|aac|ogg|opus|flac|wma|amr|mp4|m4v|mov|mkv|webm|avi|wmv)$/i;

/** The outcome for a file that has no reader, with what to save it as. */
export function unsupported(job: Job): InputFile {
  if (RECORDING.test(job.file))
    return ignored(job, "it is a recording. Save its transcript beside it, under the same name");
  if (OTHER_DOCUMENT.test(job.file)) return ignored(job, "its format is not supported. Save it as DOCX, PDF or text");
  // Mail is tied to an account by addresses that cannot be seen here, so it may be any account's.
  if (OTHER_MAIL.test(job.file))
    return { ...failed(job, "its format is not supported. Save it as EML or mbox"), entity: "notes" };
  const reason = "its format is not supported. Save it as CSV, XLSX, JSON or text";
  return OTHER_DATA.test(job.file) ? failedIfNamed(job, reason) : ignored(job, reason);
}

/** Nothing is missing when a recording's transcript was read: one with its name, in its folder. */
export function withTranscribedAside(inputFiles: InputFile[]): InputFile[] {
  const calls = inputFiles.filter(({ status, entity }) => status === "read" && entity === "calls");
  const transcribed = new Set(calls.map(({ file }) => stem(file)));
  return inputFiles.map((inputFile) =>
    inputFile.status === "ignored" && RECORDING.test(inputFile.file) && transcribed.has(stem(inputFile.file))
      ? setAside({ ...inputFile, settings: {} }, "it is a recording whose transcript was read")
      : inputFile,
  );
}

/** A path without what recorders add to tell one call's files apart: "call_1920x1080.mp4", "call.transcript.vtt". */
function stem(file: string): string {
  const { dir, name } = path.posix.parse(file.toLowerCase());
  const bare = name
    .replace(RECORDING, "")
    .replace(/\.[a-z]{2}$|\d+x\d+|(meeting )?recording|transcript|audio|video/g, "");
  return `${dir}/${bare.replace(/[^\p{L}\d]/gu, "")}`;
}
