import path from "node:path";
import {
  type BesideConfig,
  type FilesConfig,
  filesConfigSchema,
  withOwnSettings,
} from "../../connectors/files/config.ts";
import type { Dataset } from "../../connectors/files/dataset/dataset.ts";
import type { LedgerEntry } from "../../connectors/files/dataset/ledger.ts";
import { Folder } from "../../connectors/files/folder.ts";
import { type InputFile, inputName } from "../../connectors/files/input-file.ts";
import type { Row } from "../../support/collections.ts";
import { parseOrThrow } from "../../support/errors.ts";

/** An input file, with all that the ledger says of it. */
export type Input = InputFile & LedgerEntry & { name: string };

export interface Counts {
  filesRead: number;
  rowsLinked: number;
  rowsUnlinked: number;
  rowsNotRead: number;
  problems: number;
}

export function sumOf(inputs: Input[], count: (input: Input) => number): number {
  return inputs.reduce((total, input) => total + count(input), 0);
}

export function countsOf(inputs: Input[]): Counts {
  return {
    filesRead: new Set(inputs.filter(({ status }) => status === "read").map(({ file }) => file)).size,
    rowsLinked: sumOf(inputs, ({ ledger }) => ledger.linked),
    rowsUnlinked: sumOf(inputs, ({ ledger }) => ledger.unlinked),
    rowsNotRead: sumOf(inputs, ({ ledger, understood }) => (understood ? 0 : ledger.notRead)),
    problems: sumOf(inputs, ({ problems }) => problems.length),
  };
}

/** Adds the connection's `fields` and `labels` to a config that is being tried. */
type Completion = (config: FilesConfig) => FilesConfig;

/** The result of reading a folder with one `config`. */
export class Reading {
  readonly config: Row;
  readonly inputs: Input[];
  readonly hasAccountList: boolean;
  /** How many records link to an account in the account list. Others are left out: any column links a deal to one. */
  readonly tiedToListed: number;
  readonly #folder: Folder;
  readonly #completed: Completion;

  private constructor(config: Row, folder: Folder, dataset: Dataset, completed: Completion) {
    this.#completed = completed;
    this.config = config;
    this.#folder = folder;
    this.inputs = dataset.inputFiles.map((inputFile) => {
      const name = inputName(inputFile);
      return { ...inputFile, ...dataset.ledger.entry(inputFile), name };
    });
    const listed = dataset.accounts.all.filter(({ raw }) => raw.namedIn === undefined);
    this.hasAccountList = listed.length > 0;
    const ids = new Set(listed.map(({ id }) => id));
    this.tiedToListed = 0;
    for (const { shelf } of Object.values(dataset.entities))
      for (const record of shelf.records)
        if (record.kind !== "account" && record.account.ids.some((id) => ids.has(id))) this.tiedToListed++;
  }

  static async of(name: string, config: Row, baseDir: string, beside: BesideConfig = {}): Promise<Reading> {
    const completed: Completion = (given) => withOwnSettings(name, given, beside);
    const parsed = parseOrThrow(filesConfigSchema, config, `The config of connection "${name}"`, "invalid_config");
    const folder = new Folder(name, path.resolve(baseDir, parsed.path), completed(parsed), undefined);
    return new Reading(config, folder, await folder.current(), completed);
  }

  /** Reads the folder again. Undefined when `config` is not valid. */
  async with(config: Row): Promise<Reading | undefined> {
    const { data } = filesConfigSchema.safeParse(config);
    const folder = data && this.#folder.reconfigured(this.#completed(data));
    return folder && new Reading(config, folder, await folder.current(), this.#completed);
  }

  /** Finds this reading's versions of `inputs`, which come from another reading of the folder. */
  sameAs(inputs: Input[]): Input[] {
    const names = new Set(inputs.map(({ name }) => name));
    // A file that could not be opened had no sheets yet.
    return this.inputs.filter(({ name, file }) => names.has(name) || names.has(file));
  }
}
