import type { CheckResult, Description } from "../../connection.ts";
import type { OwnField, SourceField } from "../../own-fields/setting.ts";
import { describeEntity } from "../description.ts";
import { ENTITIES, type Entity } from "../entities.ts";
import { columnsAsFields } from "../mapping/own-columns.ts";
import { overviewOf } from "../overview.ts";
import type { Dataset } from "./dataset.ts";
import { allProblemsOf, shortList } from "./lookups.ts";

const MAX_PROBLEMS_DESCRIBED = 200;
const MAX_PROBLEMS_CHECKED = 5;

function allProblems(dataset: Dataset, entities: Entity[]): string[] {
  return [...allProblemsOf(dataset, entities), ...dataset.unreadNamingAccounts];
}

export function fieldsOf({ inputFiles }: Dataset, entity: string, fields: OwnField[]): SourceField[] {
  return columnsAsFields(
    inputFiles.filter((inputFile) => inputFile.entity === entity),
    fields,
  );
}

/** How each file was read. */
export function describeDataset(dataset: Dataset): Description {
  const entities = ENTITIES.map((name) => {
    const { shelf, withoutAccount, ambiguousAccount, examplesWithoutAccount } = dataset.entities[name];
    return {
      ...describeEntity(name),
      records: shelf.records.length,
      ...(name !== "accounts" && { withoutAccount, ambiguousAccount, examplesWithoutAccount }),
    };
  });
  const files = dataset.inputFiles.map((inputFile) => {
    const { file, sheet, status, entity, drafts, details } = inputFile;
    const { problems, ...entry } = dataset.ledger.entry(inputFile);
    return {
      file,
      ...(sheet !== null && { sheet }),
      status,
      ...(status === "read" && { entity, rows: drafts.length }),
      ...details,
      ...entry,
      problems: shortList(problems),
    };
  });
  const problems = shortList(allProblems(dataset, ENTITIES), MAX_PROBLEMS_DESCRIBED);
  const overview = overviewOf(dataset);
  return { connector: "files", problems, overview, files, repeats: dataset.repeats.lines(), entities };
}

/** Fails when a whole file is unreadable or there is nothing to read. Smaller problems are only listed. */
export function checkDataset(dataset: Dataset, only: Entity | undefined): CheckResult {
  const entities = only ? [only] : ENTITIES;
  const counts = entities.flatMap((entity) => {
    const { length } = dataset.entities[entity].shelf.records;
    return length > 0 ? `${entity}: ${length}` : [];
  });
  const broken = dataset.inputFiles.some(
    ({ status, entity }) => status === "failed" && entities.includes(entity ?? only ?? "accounts"),
  );
  const summary =
    counts.length > 0
      ? `Read ${counts.join(", ")}.`
      : `No file holds any ${only ?? "records"}. Describe the connection to see how each was read.`;
  const passedOver = dataset.inputFiles
    .filter(({ status }) => status === "ignored")
    .map(({ file, sheet }) => sheet ?? file);
  const shown =
    passedOver.slice(0, MAX_PROBLEMS_CHECKED).join(", ") +
    (passedOver.length > MAX_PROBLEMS_CHECKED ? " and more" : "");
  const detail = [
    summary,
    ...(shown ? [`Ignored ${shown}.`] : []),
    ...shortList([...allProblems(dataset, entities), ...dataset.repeats.lines()], MAX_PROBLEMS_CHECKED),
  ].join(" ");
  const warnings = entities.flatMap((entity) => dataset.missingFields.get(entity) ?? []);
  return {
    status: broken || counts.length === 0 ? "failed" : "ok",
    detail: [detail, ...warnings.filter((warning) => !detail.includes(warning))].join(" "),
    ...(warnings.length > 0 && { warnings }),
  };
}
