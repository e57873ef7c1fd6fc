/** Something in an input file that one setting would settle. `attache connectors map` asks about each. */
export interface Unclear {
  /** The setting's path under the file's entry in `files`, such as `["columns", "accountName"]`. */
  setting: string[];
  /** One sentence, without the file's name. */
  question: string;
  /** The values that the setting can take here, likeliest first. */
  options: (string | boolean | null)[];
  /** Whether the data supports the first option, so that it can be proposed without asking. */
  supported: boolean;
}
