import { z } from "zod";
import { type PolicyRule, policySchema } from "../../../support/config/access-schema.ts";
import { type ApiCall, type Operation, operation } from "../../operation.ts";
import { policyWarnings } from "./policy-warnings.ts";

const rulesSchema = z.strictObject({
  rules: policySchema,
  // The input takes them too, so that an answer can be edited and sent back.
  warnings: z.array(z.string()).optional().describe("In an answer, the names that match nothing. Ignored if sent."),
});

async function checked(rules: PolicyRule[], call: ApiCall): Promise<z.input<typeof rulesSchema>> {
  const warnings = await policyWarnings(rules, call);
  return { rules, ...(warnings.length > 0 && { warnings }) };
}

export const policyOperations: Operation[] = [
  operation({
    id: "policy.show",
    method: "GET",
    path: "/policy",
    summary: "Show the workspace's policy. The configuration's applies as well",
    scopes: ["manage"],
    input: z.strictObject({}),
    output: rulesSchema,
    run: async (_input, call) => checked(await call.policies.rulesOf(call.workspace), call),
  }),
  operation({
    id: "policy.set",
    method: "PUT",
    path: "/policy",
    summary: "Replace the workspace's policy",
    scopes: ["manage"],
    destructive: true,
    input: rulesSchema,
    output: rulesSchema,
    audit: ({ rules }) => ({ detail: JSON.stringify(rules) }),
    async run({ rules }, call) {
      await call.policies.replace(call.workspace, rules);
      return checked(rules, call);
    },
  }),
];
