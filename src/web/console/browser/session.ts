import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { ApiError, CREDENTIAL_ENDED, messageOf, request } from "./api.ts";
import type { Scope } from "./shapes.ts";
import { forgetTab, recall, remember } from "./storage.ts";

export interface Session {
  kind: string;
  workspace: string;
  caller: string;
  name: string | null;
  user: string | null;
  role: string;
  scopes: Scope[];
  expiresAt: string | null;
}

export type Standing =
  | { is: "checking" }
  | { is: "in"; session: Session }
  | { is: "out"; reason?: string }
  | { is: "unreachable"; reason: string };

interface SignIn {
  standing: Standing;
  /** Rejects with the server's reason. */
  signIn: (secret: string) => Promise<void>;
  signOut: () => void;
  retry: () => void;
}

const ENDED = "Your sign-in has expired or was revoked. Your tasks are safe: sign in again to go on.";

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session & { may: (...anyOf: Scope[]) => boolean } {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This page needs a session.");
  return { ...session, may: (...anyOf) => anyOf.some((scope) => session.scopes.includes(scope)) };
}

/** Takes a sign-in link's secret out of the address bar and the history. */
function takeLink(): URLSearchParams | null {
  if (!/^#(token|once)=/.test(location.hash)) return null;
  const link = new URLSearchParams(location.hash.slice(1));
  const page = link.get("page") ?? "";
  history.replaceState(null, "", `#${page.startsWith("/") ? page : "/"}`);
  dispatchEvent(new Event("hashchange"));
  return link;
}

async function open(secret: string | null): Promise<Session> {
  if (secret !== null && !/^[!-~]{1,8000}$/.test(secret)) {
    throw new ApiError(401, "That is not a key. A key is one word, with no spaces.");
  }
  const session = (await (await request("GET", "/api/v1/session", { secret })).json()) as Session;
  const holder = `${session.workspace} ${session.caller}`;
  // Drafts outlast an expired token, but are never shown to whoever signs in next.
  if (recall("holder") !== holder) forgetTab();
  remember("holder", holder);
  remember("credential", secret);
  return session;
}

export function useSignIn(): SignIn {
  const [standing, setStanding] = useState<Standing>({ is: "checking" });

  function check(token: string | null): void {
    if (token) remember("credential", token);
    const secret = recall("credential");
    setStanding({ is: "checking" });
    open(secret).then(
      (session) => setStanding({ is: "in", session }),
      (error: unknown) => {
        const refused = error instanceof ApiError && (error.status === 401 || (error.status === 403 && secret));
        if (!refused) return setStanding({ is: "unreachable", reason: messageOf(error) });
        remember("credential", null);
        const reason = token ? "This sign-in link is not valid, or has expired." : ENDED;
        setStanding(secret === null ? { is: "out" } : { is: "out", reason });
      },
    );
  }

  function follow(link: URLSearchParams | null): void {
    const once = link?.get("once");
    if (!once) return check(link?.get("token") ?? null);
    setStanding({ is: "checking" });
    request("POST", "/console/sign-in", { secret: once })
      .then((response) => response.json() as Promise<{ token: string }>)
      .then(
        ({ token }) => check(token),
        (error: unknown) => (recall("credential") ? check(null) : setStanding({ is: "out", reason: messageOf(error) })),
      );
  }

  useEffect(() => {
    follow(takeLink());
    const listening = new AbortController();
    const onLink = (): void => {
      const link = takeLink();
      if (link) follow(link);
    };
    addEventListener("hashchange", onLink, listening);
    addEventListener(CREDENTIAL_ENDED, () => check(null), listening);
    return () => listening.abort();
  }, []);

  return {
    standing,
    signIn: async (secret) => setStanding({ is: "in", session: await open(secret) }),
    signOut() {
      forgetTab();
      history.replaceState(null, "", "#/");
      dispatchEvent(new Event("hashchange"));
      check(null);
    },
    retry: () => check(null),
  };
}
