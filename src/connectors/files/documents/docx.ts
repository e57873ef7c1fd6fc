import { unzipSync, zipSync } from "fflate";
import mammoth from "mammoth";
import { FileProblem, LIMITS, megabytes } from "../limits.ts";
import { checkTextLength, type DocumentText, rowLine } from "./document-text.ts";

/** A node of mammoth's document tree. */
interface Element {
  type: string;
  value?: string;
  children?: Element[];
  styleName?: string | null;
  numbering?: object | null;
}

const MARKS: Record<string, string> = { tab: "\t", break: "\n" };

/** Reads a Word document's lines. Mammoth leaves out page headers, footers, comments and deleted text. */
export async function readDocx(bytes: Uint8Array): Promise<DocumentText> {
  try {
    let rows: string[] = [];
    // Mammoth's plain text loses line breaks and table rows, so the lines are taken from its tree.
    const transformDocument = (document: Element): Element => {
      rows = linesOf(document);
      return { ...document, children: [] };
    };
    await mammoth.convertToHtml({ buffer: repack(bytes) }, { transformDocument, includeEmbeddedStyleMap: false });
    checkTextLength(rows.reduce((sum, { length }) => sum + length, 0));
    return { rows, scannedPages: [] };
  } catch (error) {
    if (error instanceof FileProblem) throw error;
    throw new FileProblem("it is damaged or is not a Word document. Save it again as DOCX or text");
  }
}

/** Rezips a DOCX's XML parts after checking their size, because Mammoth would unzip a zip bomb without a limit. */
function repack(bytes: Uint8Array): Buffer {
  let size = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, size: stored, originalSize }) => {
      if (!/\.(xml|rels)$/.test(name)) return false;
      size += Math.max(stored, originalSize);
      if (size <= LIMITS.documentXmlBytes) return true;
      throw new FileProblem(`it unzips to more than ${megabytes(LIMITS.documentXmlBytes)}. Save it as text`);
    },
  });
  return Buffer.from(zipSync(parts, { level: 0 }));
}

function linesOf(element: Element): string[] {
  const { type, children = [], styleName, numbering } = element;
  if (type === "tableRow") {
    const cells = children.map((cell) => linesOf(cell).filter(Boolean));
    // A table row with one filled cell is only a frame for layout, so its paragraphs stay separate lines.
    const filled = cells.filter(({ length }) => length > 0);
    return filled.length === 1 ? filled.flat() : [rowLine(cells.map((lines) => lines.join(" ")))];
  }
  if (type !== "paragraph") return children.flatMap(linesOf);
  const text = textOf(element).trim();
  const mark = /^(heading \d|title)$/i.test(styleName ?? "") ? "# " : numbering ? "- " : "";
  return (text && mark + text).split("\n");
}

function textOf({ type, value, children = [] }: Element): string {
  return type === "text" ? (value ?? "") : (MARKS[type] ?? children.map(textOf).join(""));
}
