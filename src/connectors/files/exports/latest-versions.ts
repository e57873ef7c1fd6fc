// Joins the files of one exported table. Their names sort by age, and a record's last version is the one that counts.
import path from "node:path";
import { eachPaced } from "../../../support/async.ts";
import type { InputFile } from "../input-file.ts";
import type { Draft } from "../mapping/draft.ts";

export async function withLatestVersions(inputFiles: InputFile[]): Promise<InputFile[]> {
  const exported = inputFiles.filter(({ versions }) => versions);
  const revised = new Map<InputFile, Draft[]>();
  for (const files of Map.groupBy(exported, ({ file, entity }) => `${entity} ${path.posix.dirname(file)}`).values()) {
    const [keys, ids, shared] = [new Set<string>(), new Set<string>(), new Set<string>()];
    for (const inputFile of files.toReversed()) {
      const drafts: Draft[] = [];
      await eachPaced(inputFile.versions ?? [], ([key, draft]) => {
        if (draft && !keys.has(key)) {
          drafts.push(draft);
          (ids.has(draft.record.id) ? shared : ids).add(draft.record.id);
        }
        keys.add(key);
      });
      revised.set(inputFile, drafts);
    }
    // Records of two connections can have one id, and are then told apart by their keys.
    for (const drafts of shared.size > 0 ? files.map((inputFile) => revised.get(inputFile) ?? []) : [])
      await eachPaced(drafts.entries(), ([at, { record, ...draft }]) => {
        if (shared.has(record.id)) drafts[at] = { ...draft, record: { ...record, id: record.raw._key as string } };
      });
  }
  return inputFiles.map((inputFile) => {
    const drafts = revised.get(inputFile);
    return drafts ? { ...inputFile, drafts } : inputFile;
  });
}
