import { createHash } from "node:crypto";
import { type FilesConfig, matchesFile, settingsFor } from "./config.ts";
import { Dataset } from "./dataset/dataset.ts";
import { failed, type InputFile } from "./input-file.ts";
import { LIMITS, megabytes } from "./limits.ts";
import type { Origin } from "./mapping/draft.ts";
import { isReadable, type ReadFile, readOneFile } from "./read-file.ts";
import { type FoundFile, scan } from "./scan.ts";
import { withTranscribedAside } from "./unsupported.ts";

type StampedFile = ReadFile & { stamp: string };

/** Keeps the dataset in step with the files, and reads again only those that changed. */
export class Folder {
  readonly #connection: string;
  readonly #root: string;
  readonly #config: FilesConfig;
  readonly #within: string | undefined;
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
    const files = await scan(this.#root, this.#connection, this.#within);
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
    const fingerprint = createHash("sha256").update(JSON.stringify({ ...this.#config, path: null }));
    const read = new Map<string, StampedFile>();
    const room = { bytes: LIMITS.folderBytes, records: LIMITS.folderRecords };
    for (const file of files) {
      const result = await this.#readWithin(room, file, origin);
      read.set(file.name, result);
      fingerprint.update(`${file.name}\0${result.digest}\0`);
    }
    const inputFiles = [...[...read.values()].flatMap((file) => file.inputFiles), ...this.#missingFiles(files)];
    const dataset = await Dataset.build(
      fingerprint.digest("base64url").slice(0, 22),
      withTranscribedAside(inputFiles),
      this.#config.ownDomains,
    );
    this.#read = read;
    this.#loaded = [...read.values()].some(({ retry }) => retry) ? undefined : { stamps, dataset };
    return dataset;
  }

  /** Reads a file if the folder's limits leave `room` for it, and takes its share. */
  async #readWithin(room: { bytes: number; records: number }, file: FoundFile, origin: Origin): Promise<StampedFile> {
    const settings = settingsFor(this.#config, file.name);
    const bytes = isReadable(file.name, settings) && file.bytes <= LIMITS.fileBytes ? file.bytes : 0;
    const cached = this.#read.get(file.name);
    if (bytes <= room.bytes) {
      const result = cached?.stamp === file.stamp && !cached.retry ? cached : await readOneFile(file, settings, origin);
      const records = result.inputFiles.reduce((sum, { drafts }) => sum + drafts.length, 0);
      if (records <= room.records) {
        room.bytes -= bytes;
        room.records -= records;
        return { ...result, stamp: file.stamp };
      }
    }
    const problem = `with it the folder exceeds ${megabytes(LIMITS.folderBytes)} or ${LIMITS.folderRecords} records. Remove old exports`;
    return { ...(await readOneFile({ ...file, problem }, settings, origin)), stamp: problem };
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
