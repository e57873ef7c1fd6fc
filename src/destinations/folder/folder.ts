// A folder of files, local or on S3-compatible storage. Names are relative to it, with forward slashes.

export interface Entry {
  name: string;
  size: number;
  modifiedAt: number;
}

export interface Folder {
  /** The absolute URL of a file, as `file:///...` or `s3://...`, with nothing escaped. */
  locationOf(name: string): string;
  /** Every file under a subfolder, at any depth. */
  list(prefix: string): Promise<Entry[]>;
  /** Undefined when there is no such file. `end` is exclusive. */
  read(name: string, range?: { start: number; end: number }): Promise<Uint8Array | undefined>;
  /**
   * Writes a file that appears whole or not at all, and is durable once this resolves.
   * @param options.ifAbsent Fails with the code `conflict` if the file exists.
   * @returns Its size.
   */
  write(name: string, body: Uint8Array | AsyncIterable<Uint8Array>, options?: { ifAbsent?: boolean }): Promise<number>;
  /** A file that is not there is no error. */
  remove(names: string[]): Promise<void>;
}
