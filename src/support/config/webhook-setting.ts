import { z } from "zod";

const secret = z.string("must be text. Put a secret of digits in quotes").min(1).max(4000);

export const webhookSettingsSchema = z.strictObject({
  secret: secret.optional().describe("Without one, every delivery is refused."),
  previous: z
    .strictObject({
      secret: secret.describe("The earlier secret."),
      until: z.iso
        .datetime({ offset: true, error: "must be a time, as 2027-01-31T09:00:00Z" })
        .describe("When it stops being taken."),
    })
    .optional()
    .describe("An earlier secret, which is taken too for a while."),
});

export type WebhookSettings = z.output<typeof webhookSettingsSchema>;
