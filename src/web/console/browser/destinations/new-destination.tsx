import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { useAction, useGet } from "../loading.ts";
import { Dialog } from "../ui/dialog.tsx";
import { type Choice, Input, Select, submitting } from "../ui/fields.tsx";
import { Await, Notice, Problem } from "../ui/states.tsx";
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

function NoLocalPaths(): JSX.Element {
  return (
    <Notice tone="info">
      This server writes only to PostgreSQL and S3. For its own disk too, add the line{" "}
      <code>workspaceFiles: ./workspaces</code> to attache.yaml, in the folder where it starts, and restart it.
    </Notice>
  );
}

function Form({ localPaths }: { localPaths: boolean }): JSX.Element {
  const [form, setForm] = useState<Record<string, string>>({ type: "postgres", mode: "append_dedup" });
  const { busy, error, run } = useAction();
  const bound = (name: string): { value: string | undefined; onChange: (to: string) => void } => ({
    value: form[name],
    onChange: (to) => setForm((last) => ({ ...last, [name]: to })),
  });
  const given = (name: string): string | undefined => form[name]?.trim() || undefined;
  const isDatabase = form.type === "postgres";
  const isOnS3 = !isDatabase && form.type !== "sqlite" && (!localPaths || given("path")?.startsWith("s3://"));
  const types = Object.entries(TYPES).filter(([type]) => localPaths || type !== "sqlite");
  async function add(): Promise<void> {
    if (isOnS3 && !given("path")?.startsWith("s3://"))
      throw new Error("On this server, the path must start with s3://.");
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
    <form class="stack" onSubmit={submitting(() => run(add))}>
      {!localPaths && <NoLocalPaths />}
      <div class="filters">
        <Input label="Name" required maxLength={64} {...bound("name")} />
        <Select label="Type" choices={types} {...bound("type")} />
      </div>
      {isDatabase ? (
        <>
          <Input
            label="URL"
            type="password"
            required
            hint="postgres://user:password@host/database. A local or private host must be under outbound.allow in attache.yaml."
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
              ? "A file's name, such as accounts.db. It is made in this workspace's folder on the server."
              : `s3://BUCKET/PREFIX${localPaths ? ", or a name for a folder inside this workspace's folder on the server." : ""}`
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
  );
}

export function NewDestination({ onClose }: { onClose: () => void }): JSX.Element {
  const server = useGet<{ meta: { localPaths: boolean } }>("/destinations?limit=1");
  return (
    <Dialog title="Add a destination" onClose={onClose}>
      <Await loaded={server}>{({ meta }) => <Form localPaths={meta.localPaths} />}</Await>
    </Dialog>
  );
}
