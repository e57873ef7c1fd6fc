import { createHash } from "node:crypto";
import { type FilesConfig, matchesFile, type Settings, settingsFor } from "./config.ts";
import { Dataset } from "./dataset/dataset.ts";
import { failed, type InputFile } from "./input-file.ts";
import { LIMITS, megabytes } from "./limits.ts";
import type { Origin } from "./mapping/draft.ts";
import { isReadable, type ReadFile, readOneFile } from "./read-file.ts";
import { type FoundFile, hasChanged, scan } from "./scan.ts";
import { Settling } from "./settling.ts";
import { withTranscribedAside } from "./unsupported.ts";

/** Raised when a copy made by an earlier release must be read again, though its files have not changed. */
const RECORDS_VERSION = 2;

type StampedFile = ReadFile & {
  stamp: string;
  /** Set when this is an earlier reading of a file that is being written. */
  outdated?: boolean;
};

const BEING_WRITTEN = "it is still being written. Ask again when the export has finished";

function inputFilesOf({ inputFiles, outdated }: StampedFile): InputFile[] {
  if (!outdated) return inputFiles;
  return inputFiles.map((inputFile) => {
    const problem = `${inputFile.file} is being written, so its last whole reading was used.`;
    return inputFile.status === "read" ? { ...inputFile, problems: [...inputFile.problems, problem] } : inputFile;
  });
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
    const files = await this.#settling.files(() => scan(this.#root, this.#connection, this.#within));
    const stamps = files.map(({ name, stamp }) => `${name}\0${stamp}`).join("\0");
    if (this.#loaded?.stamps === stamps) return this.#loaded.dataset;
    if (this.#loading?.stamps === stamps) return this.#loading.dataset;
    if (this.#loading) {
      // That reload began before these files changed. One more after it serves every caller that waited.
      await Promise.allSettled([this.#loading.dataset]);
      return this.#loading?.dataset ?? this.current();
    }
    const dataset = this.#load(files, stamps).finally(() => {
      this.#loading = undefined;
    });
    this.#loading = { stamps, dataset };
    return dataset;
  }

  async #load(files: FoundFile[], stamps: string): Promise<Dataset> {
    const origin = { connection: this.#connection, fetchedAt: new Date().toISOString() };
    const fingerprint = createHash("sha256").update(JSON.stringify({ ...this.#config, path: null, RECORDS_VERSION }));
    const read = new Map<string, StampedFile>();
    const room = { bytes: LIMITS.folderBytes, records: LIMITS.folderRecords };
    for (const file of files) {
      const result = await this.#readWithin(room, file, origin);
      read.set(file.name, result);
      fingerprint.update(`${file.name}\0${result.digest}\0${result.outdated ? "outdated" : ""}`);
    }
    const inputFiles = [...[...read.values()].flatMap(inputFilesOf), ...this.#missingFiles(files)];
    const dataset = await Dataset.build(
      fingerprint.digest("base64url").slice(0, 22),
      withTranscribedAside(inputFiles),
      this.#config,
    );
    this.#read = read;
    this.#loaded = [...read.values()].some(({ retry }) => retry) ? undefined : { stamps, dataset };
    return dataset;
  }

  /** Reads a file if the folder's limits leave `room` for it, and takes its share. */
  async #readWithin(room: { bytes: number; records: number }, file: FoundFile, origin: Origin): Promise<StampedFile> {
    const settings = settingsFor(this.#config, file.name);
    const bytes = isReadable(file.name, settings) && file.bytes <= LIMITS.fileBytes ? file.bytes : 0;
    if (bytes <= room.bytes) {
      const result = await this.#readWhole(file, settings, origin);
      const records = result.inputFiles.reduce((sum, { drafts }) => sum + drafts.length, 0);
      if (records <= room.records) {
        room.bytes -= bytes;
        room.records -= records;
        return result;
      }
    }
    const problem = `with it the folder exceeds ${megabytes(LIMITS.folderBytes)} or ${LIMITS.folderRecords} records. Remove old exports`;
    return { ...(await readOneFile({ ...file, problem }, settings, origin)), stamp: problem };
  }

  /** Reads a file that has changed, unless it is still changing. */
  async #readWhole(file: FoundFile, settings: Settings, origin: Origin): Promise<StampedFile> {
    const cached = this.#read.get(file.name);
    if (cached?.stamp === file.stamp && !cached.retry) return cached;
    if (!file.changing || !isReadable(file.name, settings)) {
      const result = await readOneFile(file, settings, origin);
      const inputFiles = result.inputFiles.map((inputFile) => ({ ...inputFile, writtenAt: file.written?.modifiedAt }));
      if (!isReadable(file.name, settings) || !hasChanged(file)) return { ...result, inputFiles, stamp: file.stamp };
    }
    if (cached?.inputFiles.some(({ status }) => status === "read"))
      return { ...cached, stamp: "changing", outdated: true };
    return { ...(await readOneFile({ ...file, problem: BEING_WRITTEN }, settings, origin)), stamp: "changing" };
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
