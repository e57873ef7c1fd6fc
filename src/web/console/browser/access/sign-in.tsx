import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../loading.ts";
import type { Standing } from "../session.ts";
import { Input, submitting } from "../ui/fields.tsx";
import { useTitle } from "../ui/layout.tsx";
import { Loading, Problem } from "../ui/states.tsx";

interface Props {
  standing: Standing;
  signIn: (secret: string) => Promise<void>;
  retry: () => void;
}

function KeyForm({ reason, signIn }: Pick<Props, "signIn"> & { reason: string | undefined }): JSX.Element {
  const [secret, setSecret] = useState("");
  const { busy, error, run } = useAction();
  return (
    <form class="stack" onSubmit={submitting(() => run(() => signIn(secret.trim())))}>
      <Problem>{error ?? reason}</Problem>
      <Input
        label="API key"
        type="password"
        hint="It stays in this tab, and goes only to this server."
        required
        value={secret}
        onChange={setSecret}
      />
      <button type="submit" class="primary" aria-disabled={busy}>
        Sign in
      </button>
      <p class="soft small">No key? Where the server runs, this prints a link that signs you in once:</p>
      <pre>attache sign-in</pre>
      <p class="soft small">And this makes a key that lasts:</p>
      <pre>attache keys create me --role operator</pre>
      <p class="soft small">
        In a checkout, write <code>node bin/attache.js</code> for <code>attache</code>.
      </p>
    </form>
  );
}

export function SignInPage({ standing, signIn, retry }: Props): JSX.Element {
  useTitle("Sign in");
  if (standing.is === "checking") {
    return (
      <main class="gate">
        <Loading />
      </main>
    );
  }
  return (
    <main class="gate">
      <div class="card stack">
        <img src="icon.svg" alt="" width="44" height="44" />
        <div>
          <h1>Sign in to Attaché</h1>
          <p class="lead">Delegate account work, and read briefs in which every claim cites a record.</p>
        </div>
        {standing.is === "out" && <KeyForm reason={standing.reason} signIn={signIn} />}
        {standing.is === "unreachable" && <Problem retry={retry}>{standing.reason}</Problem>}
      </div>
    </main>
  );
}
