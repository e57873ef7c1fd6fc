import { Document, isScalar, Scalar, visit } from "yaml";
import type { Row } from "../../support/collections.ts";
import { withVariables } from "../../support/config/load-config.ts";
import { escaped } from "../output.ts";
import type { Kept } from "./trial.ts";

/** The depth of a connection's `config` in a configuration file. */
const INDENT = "    ";

/** Renders a connection's `config` as YAML, marking each guess and restoring the variables that `loadWritten` kept. */
export function configYaml(config: Row, kept: Kept[]): string {
  const document = new Document({ config }, { aliasDuplicateObjects: false });
  for (const { guess, settings, proposal } of kept) {
    for (const { path } of guess === null ? [] : settings) {
      const node = document.getIn(["config", ...path], true);
      if (isScalar(node))
        node.comment = proposal.by === "person" ? " your answer, not checked" : ` a guess by the ${proposal.by}`;
    }
  }
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === "string" && (escaped(node.value) !== node.value || /\$\{|[\n\t]|^<<$/.test(node.value)))
        node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  // A header or a label that looks like a variable is written so that the loader takes it as text.
  const yaml = escaped(document.toString({ lineWidth: 0, doubleQuotedAsJSON: true })).replaceAll("${", "\\u0024{");
  return withVariables(yaml).replace(/^(?=.)/gm, INDENT);
}
