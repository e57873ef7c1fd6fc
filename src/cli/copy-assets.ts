// A step of the build. The compiler leaves out the skills' SKILL.md files and the pages' static files.
import { cpSync } from "node:fs";
import { packagePath } from "../support/package-root.ts";

for (const folder of ["skills", "web/console/page", "web/connect/page"]) {
  cpSync(packagePath(`src/${folder}`), packagePath(`dist/${folder}`), {
    recursive: true,
    filter: (file) => !file.endsWith(".ts"),
  });
}
