import { writeFileSync } from "node:fs";
import { definitionJsonSchema } from "../src/connectors/http/definition/schema.ts";
import { packagePath } from "../src/support/package-root.ts";

writeFileSync(packagePath("connectors/connector.schema.json"), `${JSON.stringify(definitionJsonSchema(), null, 2)}\n`);
