import { z } from "zod";
import { policySchema } from "../../../support/config/access-schema.ts";
import { type Operation, operation } from "../../operation.ts";

const rulesSchema = z.strictObject({ rules: policySchema });

export const policyOperations: Operation[] = [
  operation({
    id: "policy.show",
    method: "GET",
    path: "/policy",
    summary: "Show the workspace's policy. The configuration's applies as well",
    scopes: ["manage"],
    input: z.strictObject({}),
    output: rulesSchema,
    run: async (_input, { policies, workspace }) => ({ rules: await policies.rulesOf(workspace) }),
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
    async run({ rules }, { policies, workspace }) {
      await policies.replace(workspace, rules);
      return { rules };
    },
  }),
];
