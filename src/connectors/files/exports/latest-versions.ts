// Joins the files of one exported table. Their names sort by age, and a record's last version is the one that counts.
import path from "node:path";
import { WHOLE_LOAD } from "../../../records/tables.ts";
import { eachPaced } from "../../../support/async.ts";
import type { InputFile } from "../input-file.ts";
import type { Draft } from "../mapping/draft.ts";
import { PackedMap } from "../spool/packed-maps.ts";
import { isInMemory, viewOf } from "../spool/series.ts";

async function latestOf(files: InputFile[]): Promise<[InputFile, InputFile][]> {
  const [later, ids] = [new PackedMap(), new PackedMap()];
  for (const { versions = [] } of files) await eachPaced(versions, ([key]) => later.count(key));
  const revised: [InputFile, InputFile][] = [];
  const kept = new Map<InputFile, number[]>();
  // A reload has every record that still exists, and the files before it may hold one whose deletion was lost.
  const start = files.findLastIndex(({ file }) => path.posix.parse(file).name.endsWith(WHOLE_LOAD));
  for (const [order, inputFile] of files.entries()) {
    const places: number[] = [];
    let at = 0;
    await eachPaced(inputFile.versions ?? [], ([key, id]) => {
      const isLast = later.get(key) === 1;
      if (!isLast) later.update(key, (count) => count - 1);
      if (id === null) return;
      if (isLast && order >= start) {
        places.push(at);
        ids.count(id);
      }
      at++;
    });
    kept.set(inputFile, places);
  }
  for (const [inputFile, places] of kept) {
    const latest = viewOf(places, (at) => {
      const draft = inputFile.drafts.at(at) as Draft;
      const { record } = draft;
      // Records of two connections can have one id, and are then told apart by their keys.
      return ids.get(record.id) > 1 ? { ...draft, record: { ...record, id: record.raw._key as string } } : draft;
    });
    const facts = { hasDistinctIds: true, hasNames: true };
    revised.push([inputFile, { ...inputFile, facts, drafts: isInMemory(inputFile.drafts) ? [...latest] : latest }]);
  }
  return revised;
}

export async function withLatestVersions(inputFiles: InputFile[]): Promise<InputFile[]> {
  const exported = inputFiles.filter(({ versions }) => versions);
  const revised = new Map<InputFile, InputFile>();
  for (const files of Map.groupBy(exported, ({ file, entity }) => `${entity} ${path.posix.dirname(file)}`).values())
    for (const [inputFile, latest] of await latestOf(files)) revised.set(inputFile, latest);
  return inputFiles.map((inputFile) => revised.get(inputFile) ?? inputFile);
}
