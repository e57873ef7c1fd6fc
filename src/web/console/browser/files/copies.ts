// Tells a file that was downloaded again from the one that it is meant to replace.

/** What browsers and file managers put before the extension: " (1)", " copy 2", " - Copy (2)". */
const COPY = /(?: ?\(\d{1,3}\)|(?: -)? copy(?: \d{1,3})?)+(?=\.\w+$)/i;
/** Safari's "-2" and " 2", which also number the parts of an export, and so count only beside the bare name. */
const NUMBER = /[- ]\d{1,2}(?=\.\w+$)/;

interface Dated {
  name: string;
  time: number;
}

/** For each arriving name that seems a copy of a stored file, that file. Of several copies, only the latest is given. */
export function originalsOf(arriving: Dated[], stored: string[]): Map<string, string> {
  const [held, sent] = [new Set(stored), new Set(arriving.map(({ name }) => name))];
  const free = new Set(stored.filter((name) => !sent.has(name)));
  const byStem = Map.groupBy(free, (name) => name.replace(COPY, ""));
  const byBareStem = Map.groupBy(free, (name) => name.replace(/^.*\//s, "").replace(COPY, ""));
  const originals = new Map<string, string>();
  for (const { name } of arriving.filter((one) => !held.has(one.name)).toSorted((a, b) => b.time - a.time)) {
    const stem = name.replace(COPY, "");
    // A file that comes alone may be meant for one that came in a folder, if only one folder has its name.
    const inFolders = byBareStem.get(stem) ?? [];
    const alike = [
      stem,
      ...(byStem.get(stem) ?? []),
      name.replace(NUMBER, ""),
      ...(inFolders.length === 1 ? inFolders : []),
    ];
    const original = alike.find((one) => free.has(one));
    if (original === undefined) continue;
    free.delete(original);
    originals.set(name, original);
  }
  return originals;
}
