// For a bucket with no catalog, where no SQLite file can live: whoever creates the next version's file has committed.
import { applied } from "../metadata.ts";
import {
  type Catalog,
  highestVersion,
  numberOf,
  readVersion,
  versionName,
  writeHint,
  writeVersion,
} from "./catalog.ts";

export const folderCatalog: Catalog = {
  async load(files) {
    const number = await highestVersion(files);
    return number === 0 ? undefined : readVersion(files, files.folder.locationOf(versionName(files, number)));
  },
  async commit(files, base, change) {
    const number = base ? numberOf(base) : 0;
    // Old versions are removed, so a free name alone does not show that the base is the latest.
    return (
      (await highestVersion(files)) === number && writeVersion(files, number + 1, applied(base, files.location, change))
    );
  },
  async publish(files, version) {
    await writeHint(files, numberOf(version));
    return version;
  },
};
