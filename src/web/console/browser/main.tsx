import { type JSX, render } from "preact";
import { SignInPage } from "./access/sign-in.tsx";
import { SessionContext, useSignIn } from "./session.ts";
import { Shell } from "./shell.tsx";
import { applyTheme } from "./ui/theme.tsx";

function Console(): JSX.Element {
  const { standing, signIn, signOut, retry } = useSignIn();
  if (standing.is !== "in") return <SignInPage standing={standing} signIn={signIn} retry={retry} />;
  return (
    <SessionContext.Provider value={standing.session}>
      <Shell signOut={signOut} />
    </SessionContext.Provider>
  );
}

applyTheme();
render(<Console />, document.getElementById("console") ?? document.body);
