import { z } from "zod";

export const BROWSER_ENTITY = "browser";
const MAX_STEPS = 50;
const text = z.string().trim().min(1).max(1000);

const targetSchema = z
  .union([text, z.strictObject({ css: text.describe("A CSS selector.") })])
  .meta({ id: "browserTarget", description: "An element's label or text, or a CSS selector." });
const fill = targetSchema.describe("A field to type in.");

const stepSchema = z
  .union(
    [
      z.strictObject({ open: text.describe("A path or an address.") }),
      z.strictObject({ click: targetSchema.describe("Clicks it.") }),
      z.strictObject({ fill, text: z.string().max(1000).describe("What is typed.") }),
      z.strictObject({ fill, credential: text.describe("A field of the connection's auth.") }),
      z.strictObject({
        select: targetSchema.describe("A list of choices."),
        option: text.describe("The choice's label."),
      }),
      z.strictObject({ wait: targetSchema.describe("Waits until it is there.") }),
    ],
    "must be one of: open; click; fill with text or credential; select with option; wait",
  )
  .meta({ id: "browserStep" });

const stepsSchema = z.array(stepSchema).max(MAX_STEPS);

export const signInSchema = stepsSchema
  .refine((steps) => "open" in (steps[0] ?? {}), "must start with `open`, whose origin alone is given the credentials")
  .refine((steps) => "wait" in (steps.at(-1) ?? {}), "must end with `wait`, for something that shows it succeeded");

export const readPostsSchema = z
  .array(z.string().startsWith("/"))
  .default([])
  .describe("Paths at which a POST, or a button's GET, only reads, as for a search.");

/** The `browser` of a connector file. */
export const portalSchema = z.strictObject({
  signIn: signInSchema.optional().describe("The steps that sign in, from an open to a wait."),
  origins: z
    .array(z.url({ protocol: /^https?$/ }))
    .default([])
    .describe("Origins that its pages need, beside that of baseUrl."),
  readPosts: readPostsSchema,
});

/** The `browse` of an action. */
export const browseSchema = z
  .strictObject({
    steps: stepsSchema
      .refine((steps) => steps.every((step) => !("credential" in step)), "may use a credential only in browser.signIn")
      .default([])
      .describe("What to do once `path` is open."),
    table: targetSchema.describe("The table's caption or label, or a CSS selector."),
    columns: z.array(text).min(1).describe("The headings that must be there. A row has a key for each heading."),
    empty: targetSchema
      .optional()
      .describe("What the page shows when there are no rows. Without it, none is an error."),
    next: targetSchema.optional().describe("Leads to the next page. The listing ends where it is disabled."),
    total: targetSchema.optional().describe("Its last number is how many rows there are in all."),
    endsWithoutNext: z.boolean().default(false).describe("With no `total`: a page that lacks `next` is the last."),
    maxPages: z.int().positive().max(5000).default(200).describe("The most pages that are read."),
  })
  .meta({ id: "browse" });

export type Target = z.output<typeof targetSchema>;
export type FixedStep = z.output<typeof stepSchema>;
export type Browse = z.output<typeof browseSchema>;

const moveSchema = z.strictObject({
  action: z.enum(["click", "type", "select"]),
  role: z.string().max(100),
  name: z.string().max(2000),
  /** Its place among the elements with that role and name. */
  nth: z.int().min(0).default(0),
  text: z.string().max(10_000).optional(),
  /** Enter is pressed afterwards. */
  submit: z.boolean().optional(),
  /** The text is not the caller's own, so it may hold records. */
  composed: z.boolean().optional(),
});

/** How a page was reached. From it a context that has gone is made again. */
export const trailSchema = z.strictObject({ url: z.string().max(4000), steps: z.array(moveSchema).max(MAX_STEPS) });

const sendingSchema = z.strictObject({ method: z.string(), url: z.string(), body: z.unknown().optional() });
export const submissionSchema = trailSchema.extend({ sends: sendingSchema });

export type Move = z.output<typeof moveSchema>;
export type Trail = z.output<typeof trailSchema>;
/** A request as an approval shows it. */
export type Sending = z.output<typeof sendingSchema>;
export type Submission = z.output<typeof submissionSchema>;
