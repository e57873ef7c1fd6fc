/** A field as its source describes it. */
export interface SourceField {
  name: string;
  label: string | undefined;
  /** The source's own word for its type. */
  type: string | undefined;
  /** Whether the company added it. */
  custom: boolean;
}
