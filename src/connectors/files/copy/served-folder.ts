import { hash } from "node:crypto";
import type { CommonRecord } from "../../../records/schemas.ts";
import { untilAborted } from "../../../support/async.ts";
import type {
  AccountKeys,
  BulkSource,
  KeptCopy,
  NoteWriter,
  RecordSet,
  SourceListener,
  Standing,
} from "../../connection.ts";
import { cursorOffset } from "../actions.ts";
import { ENTITIES } from "../entities.ts";
import { bytesToRead, Folder, RECORDS_VERSION, stampsOf } from "../folder.ts";
import { LIMITS } from "../limits.ts";
import { Answers, type Ask, askerOf } from "../thread/answers.ts";
import { HostedFolder, type Listing, maxHeapMb } from "../thread/hosted-folder.ts";
import type { FolderPlace } from "../thread/messages.ts";
import { FolderWatch } from "./folder-watch.ts";
import { type Head, keptGapsOfAccount, noteIn } from "./notes.ts";

/** A folder up to this size loads in a few seconds, which a read would rather wait for than be stale. */
const MAX_QUICK_BYTES = 8 * 2 ** 20;

type SizedListing = Listing & { bytes: number; isChanging: boolean };

/** Chooses what answers for a folder: the calling thread if it is small, or else a thread of its own or its copy. */
export class ServedFolder implements BulkSource {
  readonly #place: FolderPlace;
  readonly #hosted: HostedFolder;
  readonly #folder: Folder;
  #copy: KeptCopy | undefined;
  #listed: { stamps: string; listing: SizedListing } | undefined;

  constructor(place: FolderPlace) {
    this.#place = place;
    this.#folder = new Folder(place.connection, place.root, place.config, place.within);
    this.#hosted = new HostedFolder(place);
  }

  useCopy(copy: KeptCopy): void {
    this.#copy = copy;
  }

  watch(listener: SourceListener): () => void {
    const watch = new FolderWatch(this.#place, listener, {
      isBeingWritten: async () => (await this.#list()).isChanging,
      // A copy with an unfinished pass is due anyway.
      hasWholeCopy: async () => (await this.#copy?.cursors())?.size === ENTITIES.length,
      differsFromCopy: () => this.#differsFromCopy(),
    });
    return () => watch.close();
  }

  async standing(): Promise<Standing> {
    const listing = await this.#list();
    const { version, bytes, isChanging } = listing;
    if (isChanging && (await this.hasNotes())) return { state: "changing" };
    if (bytes <= LIMITS.unthreadedBytes) return { state: "live" };
    if ((await this.#headOf(listing))?.isWhole) return { state: "copied" };
    if (this.#hosted.isReady(version)) return { state: "live" };
    // A load that fails is reported by the next read, which finds the source live.
    const done = this.#hosted.open(listing).catch(() => {});
    return { state: "loading", version, done, isQuick: bytes <= MAX_QUICK_BYTES, ...this.#hosted.progress };
  }

  async accountGaps(keys: AccountKeys, records: CommonRecord[]): Promise<Omit<RecordSet, "records"> | null> {
    return this.#copy ? keptGapsOfAccount(this.#copy, keys, records) : null;
  }

  async searchGaps(found: boolean): Promise<string[] | null> {
    const gaps = this.#copy && (await noteIn(this.#copy, "searchGaps"));
    return gaps?.[found ? "found" : "notFound"] ?? null;
  }

  async keepNotes(writer: NoteWriter): Promise<void> {
    const listing = await this.#list();
    const head = this.#copy && (await noteIn(this.#copy, "head"));
    if (head && !(await this.#holds(head.fingerprint))) await writer.clear("head");
    if (listing.bytes <= LIMITS.unthreadedBytes) return this.#noteSynced(listing, writer);
    const { last } = this.#hosted;
    if (!last?.isFinal || last.version !== listing.version || !(await this.#holds(last.fingerprint))) return;
    const write = (facts: Omit<Head, "version">): Promise<void> =>
      writer.write([["head", JSON.stringify({ ...facts, version: last.version })]]);
    if (head?.fingerprint === last.fingerprint) return head.version === last.version ? undefined : write(head);
    const ask = await this.#hosted.open(listing);
    await writer.clear("head");
    for (let batch = 0; ; batch++) {
      const { entries, facts } = await ask("notes", batch);
      if (facts.fingerprint !== last.fingerprint) return writer.clear("head");
      if (entries) await writer.write(entries);
      else return write(facts).then(() => void this.#release(facts));
    }
  }

  /** Whether a large folder's copy has been kept, of these files or of earlier ones. */
  async hasNotes(): Promise<boolean> {
    return this.#copy !== undefined && (await noteIn(this.#copy, "head")) !== undefined;
  }

  /**
   * The answer about the files as they are now. A reload is shared between callers, so `signal` does not stop it.
   * @param fromCopy Answers without a load when the copy is of these very files, unless it gives undefined.
   */
  async answer<Answer>(
    signal: AbortSignal | undefined,
    fromFiles: (ask: Ask) => Promise<Answer>,
    fromCopy?: (copy: KeptCopy, head: Head) => Promise<Answer | undefined>,
  ): Promise<Answer> {
    signal?.throwIfAborted();
    const listing = await this.#list();
    const { connection, config } = this.#place;
    if (listing.bytes <= LIMITS.unthreadedBytes) {
      this.#hosted.letGo();
      const dataset = await this.#folder.datasetOf(listing.files);
      signal?.throwIfAborted();
      return fromFiles(askerOf(new Answers(dataset, connection, config.fields ?? [])));
    }
    const head = await this.#headOf(listing);
    const kept = head && this.#copy && (await fromCopy?.(this.#copy, head));
    if (kept !== undefined) return kept;
    const opening = this.#hosted.open(listing).then((ask) => {
      if (head) this.#release(head);
      return ask;
    });
    return untilAborted(opening.then(fromFiles), signal);
  }

  /** Whether the folder is too large to be read on the calling thread, as it was when last listed. */
  get isLarge(): boolean {
    return (this.#listed?.listing.bytes ?? 0) > LIMITS.unthreadedBytes;
  }

  close(): Promise<void> {
    return this.#hosted.close();
  }

  async #list(): Promise<SizedListing> {
    const files = await this.#folder.files();
    const stamps = stampsOf(files);
    if (this.#listed?.stamps === stamps && !files.some(({ changing }) => changing)) return this.#listed.listing;
    const { config } = this.#place;
    const sizes = files.map((file) => bytesToRead(file, config));
    const bytes = sizes.reduce((sum, size) => sum + size, 0);
    // What a file holds counts only if it is parsed. A log that keeps growing must not make the folder load for ever.
    const isParsed = (at: number): boolean => sizes[at] !== 0 || files[at]?.bytes === 0;
    const parts = files.map(({ name, stamp, problem }, at) => [name, isParsed(at) ? stamp : problem]);
    const version = hash("sha256", JSON.stringify([RECORDS_VERSION, maxHeapMb(), config, parts]), "base64url");
    const isChanging = files.some(({ changing }, at) => changing && isParsed(at));
    this.#listed = { stamps, listing: { files, version, bytes, isChanging } };
    return this.#listed.listing;
  }

  async #noteSynced({ files, version }: Listing, writer: NoteWriter): Promise<void> {
    const fingerprint = this.#folder.fingerprintOf(files);
    if (!this.#copy || fingerprint === undefined || !(await this.#holds(fingerprint))) return;
    const noted = await noteIn(this.#copy, "synced");
    if (noted?.version !== version || noted.fingerprint !== fingerprint)
      await writer.write([["synced", JSON.stringify({ version, fingerprint })]]);
  }

  /** Whether the files may differ from the copy, going by their stamps alone. */
  async #differsFromCopy(): Promise<boolean> {
    const { version } = await this.#list();
    const noted = this.#copy && (await noteIn(this.#copy, this.isLarge ? "head" : "synced"));
    return noted?.version !== version || !(await this.#holds(noted.fingerprint));
  }

  /** The head of the copy, if it is of these files. On another machine their stamps differ, and their content tells. */
  async #headOf({ version }: Listing): Promise<Head | undefined> {
    const head = this.#copy && (await noteIn(this.#copy, "head"));
    if (!head) return undefined;
    const { last } = this.#hosted;
    const isSame = head.version === version || (last?.version === version && last.fingerprint === head.fingerprint);
    return isSame && (await this.#holds(head.fingerprint)) ? this.#release(head) : undefined;
  }

  #release<Facts extends Pick<Head, "isWhole">>(head: Facts): Facts {
    if (head.isWhole) this.#hosted.letGo();
    return head;
  }

  /** Whether the copy holds every record of the dataset with this fingerprint, and no other. */
  async #holds(fingerprint: string): Promise<boolean> {
    const cursors = await this.#copy?.cursors();
    return ENTITIES.every((entity) => cursorOffset(cursors?.get(entity) ?? "", `${fingerprint}:${entity}`) === "end");
  }
}
