import { createHash } from "node:crypto";
import { type FilesConfig, matchesFile, type Settings, settingsFor } from "./config.ts";
import { Dataset } from "./dataset/dataset.ts";
import { withLatestVersions } from "./exports/latest-versions.ts";
import { failed, type InputFile } from "./input-file.ts";
import { LIMITS, megabytes } from "./limits.ts";
import { isDelimited, isReadable, type ReadFile, type Reading, readOneFile } from "./read-file.ts";
import { type FoundFile, hasChanged, scan } from "./scan.ts";
import { Settling } from "./settling.ts";
import { Scratch } from "./spool/scratch.ts";
import { isInMemory } from "./spool/series.ts";
import { withTranscribedAside } from "./unsupported.ts";

/** Raised when a copy made by an earlier release must be read again, though its files have not changed. */
export const RECORDS_VERSION = 3;

type StampedFile = ReadFile & {
  stamp: string;
  /** Set when this is an earlier reading of a file that is being written. */
  outdated?: boolean;
};

export const BEING_WRITTEN = "it is still being written. Ask again when the export has finished";

function inputFilesOf({ inputFiles, outdated }: StampedFile): InputFile[] {
  if (!outdated) return inputFiles;
  return inputFiles.map((inputFile) => {
    const problem = `${inputFile.file} is being written, so its last whole reading was used.`;
    return inputFile.status === "read" ? { ...inputFile, problems: [...inputFile.problems, problem] } : inputFile;
  });
}

/** The share of a load that is reading files, before their rows are linked. */
const READING_SHARE = 0.7;
/** About how many times smaller a workbook is than its rows as text. */
const WORKBOOK_PACKING = 3;
const PARQUET_PACKING = 10;

/** Follows a load. */
export interface Watcher {
  progress(share: number): void;
  /** A file is about to be read, or to be taken into memory `whole`. */
  reading(file: FoundFile, whole: boolean): void;
}

export function stampsOf(files: FoundFile[]): string {
  return files.map(({ name, stamp }) => `${name}\0${stamp}`).join("\0");
}

/** About how many bytes of a file reading the folder will parse. */
export function bytesToRead(file: FoundFile, config: FilesConfig): number {
  if (!isReadable(file.name, settingsFor(config, file.name))) return 0;
  if (/\.parquet$/i.test(file.name)) return file.bytes * PARQUET_PACKING;
  return /\.xls[xm]$/i.test(file.name) ? file.bytes * WORKBOOK_PACKING : file.bytes;
}

/** Keeps the dataset in step with the files, and reads again only those that changed. */
export class Folder {
  readonly #connection: string;
  readonly #root: string;
  readonly #config: FilesConfig;
  readonly #within: string | undefined;
  readonly #settling = new Settling();
  #read = new Map<string, StampedFile>();
  #loaded: { stamps: string; dataset: Dataset } | undefined;
  #loading: { stamps: string; dataset: Promise<Dataset> } | undefined;

  constructor(connection: string, root: string, config: FilesConfig, within: string | undefined) {
    this.#connection = connection;
    this.#root = root;
    this.#config = config;
    this.#within = within;
  }

  /** The same folder under other settings. It reads again only the files whose own settings differ. */
  reconfigured(config: FilesConfig): Folder {
    const folder = new Folder(this.#connection, this.#root, config, this.#within);
    const isSame = (file: string): boolean =>
      JSON.stringify(settingsFor(config, file)) === JSON.stringify(settingsFor(this.#config, file));
    folder.#read = new Map([...this.#read].filter(([file]) => isSame(file)));
    return folder;
  }

  /** The files as they were at some moment after the call began. */
  async current(): Promise<Dataset> {
    return this.datasetOf(await this.files());
  }

  /** False when a file of the last load failed for a reason that can pass without its changing. */
  get isFinal(): boolean {
    return this.#loaded !== undefined;
  }

  /** The fingerprint of these files, if they are the ones that were last loaded. */
  fingerprintOf(files: FoundFile[]): string | undefined {
    return this.#loaded?.stamps === stampsOf(files) ? this.#loaded.dataset.fingerprint : undefined;
  }

  /** Lists the files, once those that are being written have settled or had their time to. */
  files(): Promise<FoundFile[]> {
    return this.#settling.files(() => scan(this.#root, this.#connection, this.#within));
  }

  async datasetOf(files: FoundFile[], watcher?: Watcher): Promise<Dataset> {
    const stamps = stampsOf(files);
    if (this.#loaded?.stamps === stamps) return this.#loaded.dataset;
    if (this.#loading?.stamps === stamps) return this.#loading.dataset;
    if (this.#loading) {
      // That reload began before these files changed. One more after it serves every caller that waited.
      await Promise.allSettled([this.#loading.dataset]);
      return this.#loading?.dataset ?? this.current();
    }
    const dataset = this.#load(files, stamps, watcher).finally(() => {
      this.#loading = undefined;
    });
    this.#loading = { stamps, dataset };
    return dataset;
  }

  async #load(files: FoundFile[], stamps: string, watcher: Watcher | undefined): Promise<Dataset> {
    const origin = { connection: this.#connection, fetchedAt: new Date().toISOString() };
    const fingerprint = createHash("sha256").update(JSON.stringify({ ...this.#config, path: null, RECORDS_VERSION }));
    const read = new Map<string, StampedFile>();
    const room = { bytes: LIMITS.folderBytes, records: LIMITS.folderRecords };
    const total = files.reduce((sum, file) => sum + bytesToRead(file, this.#config), 0);
    const scratch = total > LIMITS.inMemoryBytes ? new Scratch() : undefined;
    let done = 0;
    for (const file of files) {
      const bytes = bytesToRead(file, this.#config);
      const onProgress = (share: number): void => watcher?.progress((READING_SHARE * (done + share * bytes)) / total);
      const onHolding = (): void => watcher?.reading(file, true);
      if (bytes > 0) watcher?.reading(file, false);
      const result = await this.#readWithin(room, file, { origin, scratch, onProgress, onHolding });
      if (bytes > 0) onProgress(1);
      done += bytes;
      read.set(file.name, result);
      fingerprint.update(`${file.name}\0${result.digest}\0${result.outdated ? "outdated" : ""}`);
    }
    const inputFiles = [...[...read.values()].flatMap(inputFilesOf), ...this.#missingFiles(files)];
    const dataset = await Dataset.build(
      fingerprint.digest("base64url").slice(0, 22),
      withTranscribedAside(await withLatestVersions(inputFiles)),
      this.#config,
      (share) => watcher?.progress(READING_SHARE + (1 - READING_SHARE) * share),
    );
    this.#read = read;
    this.#loaded = [...read.values()].some(({ retry }) => retry) ? undefined : { stamps, dataset };
    return dataset;
  }

  /** Reads a file if the folder's limits leave `room` for it, and takes its share. */
  async #readWithin(room: { bytes: number; records: number }, file: FoundFile, reading: Reading): Promise<StampedFile> {
    const settings = settingsFor(this.#config, file.name);
    const bytes = isReadable(file.name, settings) && file.bytes <= LIMITS.fileBytes ? file.bytes : 0;
    // Rows that are kept on disk take none of the folder's bytes, and only reading a table tells whether its rows are.
    if (bytes <= room.bytes || (reading.scratch && isDelimited(file.name))) {
      const result = await this.#readWhole(file, settings, reading);
      const records = result.inputFiles.reduce((sum, { drafts }) => sum + drafts.length, 0);
      const isDropped = result.inputFiles.every(({ understood, content }) => understood && !content);
      const held = !isDropped && result.inputFiles.every(({ drafts }) => isInMemory(drafts)) ? bytes : 0;
      if (records <= room.records && held <= room.bytes) {
        room.bytes -= held;
        room.records -= records;
        return result;
      }
    }
    const problem = `with it the folder exceeds ${megabytes(LIMITS.folderBytes)} or ${LIMITS.folderRecords} records. Remove old exports`;
    return { ...(await readOneFile({ ...file, problem }, settings, reading)), stamp: problem };
  }

  /** Reads a file that has changed, unless it is still changing. */
  async #readWhole(file: FoundFile, settings: Settings, reading: Reading): Promise<StampedFile> {
    const cached = this.#read.get(file.name);
    if (cached?.stamp === file.stamp && !cached.retry) return cached;
    if (!file.changing || !isReadable(file.name, settings)) {
      const result = await readOneFile(file, settings, reading);
      const inputFiles = result.inputFiles.map((inputFile) => ({ ...inputFile, writtenAt: file.written?.modifiedAt }));
      if (!isReadable(file.name, settings) || !hasChanged(file)) return { ...result, inputFiles, stamp: file.stamp };
    }
    if (cached?.inputFiles.some(({ status }) => status === "read"))
      return { ...cached, stamp: "changing", outdated: true };
    return { ...(await readOneFile({ ...file, problem: BEING_WRITTEN }, settings, reading)), stamp: "changing" };
  }

  /** Settings for a file that is not there mean a typo, or an export that did not arrive. */
  #missingFiles(files: FoundFile[]): InputFile[] {
    return Object.entries(this.#config.files)
      .filter(([file, { entity }]) => entity !== "ignore" && !files.some(({ name }) => matchesFile(file, name)))
      .map(([file, settings]) =>
        failed({ file, sheet: null, settings }, 'it is listed under "files", but no file matches it'),
      );
  }
}
