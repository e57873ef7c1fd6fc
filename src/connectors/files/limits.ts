const MEGABYTE = 1024 * 1024;

export const LIMITS = {
  folderDepth: 5,
  files: 20_000,
  fileBytes: 100 * MEGABYTE,
  /** A folder above this is read in a thread of its own, and then served from its replica. */
  unthreadedBytes: MEGABYTE,
  /** A folder above this keeps its rows on disk. */
  inMemoryBytes: 4 * MEGABYTE,
  /** In such a folder, a delimited file above this is read row by row. */
  unstreamedFileBytes: MEGABYTE,
  streamedFileBytes: 4096 * MEGABYTE,
  transcriptBytes: 2 * MEGABYTE,
  transcriptLines: 120_000,
  folderBytes: 250 * MEGABYTE,
  unzippedBytes: 200 * MEGABYTE,
  parserMemoryBytes: 1024 * MEGABYTE,
  parserSeconds: 120,
  documentXmlBytes: 50 * MEGABYTE,
  pdfPages: 1000,
  messages: 100_000,
  messageNesting: 30,
  messageParts: 1000,
  messageHeaderBytes: MEGABYTE,
  messageTextBytes: 2 * MEGABYTE,
  rows: 500_000,
  folderRecords: 5_000_000,
  columns: 2000,
  cells: 10_000_000,
  cellBytes: 2 * MEGABYTE,
  headerCharacters: 500,
  jsonDepth: 8,
  jsonNesting: 200,
  pageSize: 1000,
};

/** Why a whole file cannot be read, in words that follow its name and hold no absolute path. */
export class FileProblem extends Error {}

export function megabytes(bytes: number): string {
  return `${bytes / MEGABYTE} MB`;
}

/** Gives a function that adds up text which a file holds once and its rows repeat. */
export function repeatedTextCounter(): (characters: number) => void {
  let room = LIMITS.unzippedBytes;
  return (characters) => {
    room -= characters;
    if (room < 0)
      throw new FileProblem(`its rows come to more than ${megabytes(LIMITS.unzippedBytes)} of text. Split it`);
  };
}

/** Room for a header, titles and totals, which are not known from records until a table has been parsed. */
const MAX_OTHER_ROWS = 1000;

export function checkRecordRows(rows: number): void {
  if (rows > LIMITS.rows) throw new FileProblem(`it has more than ${LIMITS.rows} rows. Split it into several files`);
}

/** For a table that is read row by row. */
export function checkFileRows(rows: number): void {
  if (rows > LIMITS.folderRecords)
    throw new FileProblem(`it has more than ${LIMITS.folderRecords} rows, the most for a folder. Export fewer`);
}

export function checkColumns(columns: number, rows = 0): void {
  if (columns > LIMITS.columns || rows * columns > LIMITS.cells) {
    throw new FileProblem(`it has more than ${LIMITS.columns} columns or ${LIMITS.cells} cells. Export fewer columns`);
  }
}

/** Stops the parsing of a table that is held whole. */
export function checkTableSize(rows: number, columns: number): void {
  checkRecordRows(rows - MAX_OTHER_ROWS);
  checkColumns(columns, rows - 1);
}
