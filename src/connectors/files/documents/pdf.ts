import { getDocumentProxy, getResolvedPDFJS } from "unpdf";
import { FileProblem, LIMITS } from "../limits.ts";
import { checkTextLength, type DocumentText } from "./document-text.ts";
import { linesOfPages, type Page, type Piece } from "./page-lines.ts";

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;
type PdfPage = Awaited<ReturnType<Pdf["getPage"]>>;

/** The most text a page can have and still count as scanned. Many scans carry a scanner's stamp or a page number. */
const MAX_STAMP_LENGTH = 40;
/** The smallest picture that counts as a scanned page. A smaller one is a logo or a portrait. */
const MIN_SCAN_PIXELS = 400_000;

export async function readPdf(bytes: Uint8Array): Promise<DocumentText> {
  let pdf: Pdf | undefined;
  let lacksCharacterMap = false;
  // PDF.js asks for the character maps of East Asian fonts that a file leaves out, and drops their text without them.
  class NoData {
    fetch({ kind }: { kind: string }): Promise<never> {
      lacksCharacterMap ||= kind === "cMapUrl";
      return Promise.reject(new Error(`No ${kind} is installed.`));
    }
  }
  try {
    pdf = await getDocumentProxy(bytes, { verbosity: 0, stopAtErrors: true, BinaryDataFactory: NoData });
    const text = await readPages(pdf);
    if (!lacksCharacterMap) return text;
    throw new FileProblem("some of its text is in a font that it does not include. Save it as DOCX or text");
  } catch (error) {
    if (error instanceof FileProblem) throw error;
    if ((error as Error).name === "PasswordException")
      throw new FileProblem("it has a password. Save a copy without one");
    throw new FileProblem("it is damaged or is not a PDF. Export it again, or save it as text");
  } finally {
    await pdf?.loadingTask.destroy();
  }
}

async function readPages(pdf: Pdf): Promise<DocumentText> {
  if (pdf.numPages > LIMITS.pdfPages) throw new FileProblem(`it has more than ${LIMITS.pdfPages} pages. Split it`);
  const pages: Page[] = [];
  const scannedPages: number[] = [];
  let characters = 0;
  for (let number = 1; number <= pdf.numPages; number++) {
    const page = await pdf.getPage(number);
    const pieces = await piecesOf(page);
    const length = pieces.reduce((sum, { text }) => sum + text.length, 0);
    characters += length;
    checkTextLength(characters);
    if (length <= MAX_STAMP_LENGTH && (await hasScan(page))) scannedPages.push(number);
    else pages.push({ width: page.getViewport({ scale: 1 }).width, pieces });
    page.cleanup();
  }
  return { rows: linesOfPages(pages), scannedPages };
}

async function piecesOf(page: PdfPage): Promise<Piece[]> {
  const { Util } = await getResolvedPDFJS();
  const view = page.getViewport({ scale: 1 }).transform;
  return (await page.getTextContent()).items.flatMap((item) => {
    if (!("str" in item) || item.str.trim() === "") return [];
    const [, , skew = 0, height = 0, left = 0, top = 0] = Util.transform(view, item.transform) as number[];
    return { text: item.str, left, right: left + item.width, top, size: Math.hypot(skew, height) };
  });
}

async function hasScan(page: PdfPage): Promise<boolean> {
  const { OPS } = await getResolvedPDFJS();
  const { fnArray, argsArray } = await page.getOperatorList();
  return fnArray.some((operator, at) => {
    if (operator !== OPS.paintImageXObject) return operator === OPS.paintImageMaskXObject;
    const [, width, height] = argsArray[at] as [string, number, number];
    return width * height >= MIN_SCAN_PIXELS;
  });
}
