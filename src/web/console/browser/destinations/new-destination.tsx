import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { useAction } from "../loading.ts";
import { Dialog } from "../ui/dialog.tsx";
import { type Choice, Input, Select, submitting } from "../ui/fields.tsx";
import { Problem } from "../ui/states.tsx";
import { MODES, TYPES } from "./labels.tsx";

const INTERVALS: Choice[] = [
  ["", "Only on demand"],
  ["900", "Every 15 minutes"],
  ["3600", "Every hour"],
  ["86400", "Every day"],
];
const S3_FIELDS = {
  endpoint: "Endpoint",
  region: "Region",
  accessKeyId: "Access key id",
  secretAccessKey: "Secret access key",
};

export function NewDestination({ onClose }: { onClose: () => void }): JSX.Element {
  const [form, setForm] = useState<Record<string, string>>({ type: "postgres", mode: "append_dedup" });
  const { busy, error, run } = useAction();
  const bound = (name: string): { value: string | undefined; onChange: (to: string) => void } => ({
    value: form[name],
    onChange: (to) => setForm((last) => ({ ...last, [name]: to })),
  });
  const given = (name: string): string | undefined => form[name]?.trim() || undefined;
  const isDatabase = form.type === "postgres";
  const isOnS3 = !isDatabase && form.type !== "sqlite" && given("path")?.startsWith("s3://");
  async function add(): Promise<void> {
    const s3 = Object.fromEntries(Object.keys(S3_FIELDS).map((name) => [name, given(name)]));
    const place = isDatabase
      ? { settings: { url: given("url"), schema: given("schema") } }
      : { path: given("path"), ...(isOnS3 && { settings: { s3 } }) };
    const { name = "", type, mode } = form;
    await api("POST", "/destinations", {
      name,
      type,
      mode,
      user: given("user"),
      everySeconds: Number(form.every) || undefined,
      ...place,
    });
    location.hash = route`#/destinations/${name}`;
  }
  return (
    <Dialog title="Add a destination" onClose={onClose}>
      <form class="stack" onSubmit={submitting(() => run(add))}>
        <div class="filters">
          <Input label="Name" required maxLength={64} {...bound("name")} />
          <Select label="Type" choices={Object.entries(TYPES)} {...bound("type")} />
        </div>
        {isDatabase ? (
          <>
            <Input
              label="URL"
              type="password"
              required
              hint="postgres://user:password@host/database"
              {...bound("url")}
            />
            <Input label="Schema" hint="Optional. It is made if it is missing." {...bound("schema")} />
          </>
        ) : (
          <Input
            label="Path"
            required
            hint={
              form.type === "sqlite"
                ? "A file in this workspace's folder."
                : "s3://BUCKET/PREFIX, or a folder in this workspace's own."
            }
            {...bound("path")}
          />
        )}
        {isOnS3 &&
          Object.entries(S3_FIELDS).map(([name, label]) => (
            <Input key={name} label={label} type={name === "secretAccessKey" ? "password" : "text"} {...bound(name)} />
          ))}
        <Select label="It holds" choices={Object.entries(MODES)} {...bound("mode")} />
        <Select label="It runs" choices={INTERVALS} {...bound("every")} />
        <Input
          label="Reads as"
          type="email"
          hint="Optional. With no person, it gets only what is open to the whole workspace."
          {...bound("user")}
        />
        <Problem>{error}</Problem>
        <div class="actions end">
          <button type="submit" class="primary" aria-disabled={busy}>
            Add
          </button>
        </div>
      </form>
    </Dialog>
  );
}
