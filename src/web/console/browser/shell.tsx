import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Menu } from "./menu.tsx";
import { usePlace } from "./place.ts";
import { SECTIONS, type Section } from "./sections.tsx";
import { useSession } from "./session.ts";
import { Icon } from "./ui/icon.tsx";
import { PageHead } from "./ui/layout.tsx";
import { Empty, Guarded, Problem } from "./ui/states.tsx";
import { ThemeButton } from "./ui/theme.tsx";

function Missing({ section }: { section: Section | undefined }): JSX.Element {
  return (
    <>
      <PageHead title={section?.title ?? "Page not found"} />
      <Empty icon={section ? "lock" : "search"} title={section ? "This key cannot open this page" : "Nothing is here"}>
        {section
          ? `It needs the scope ${section.scopes.join(" or ")}. An operator can make a key that has it.`
          : "Check the address, or pick a page from the menu."}
      </Empty>
    </>
  );
}

export function Shell({ signOut }: { signOut: () => void }): JSX.Element {
  const { may, kind, name, user, role, workspace } = useSession();
  const place = usePlace();
  const main = useRef<HTMLElement>(null);
  const open = SECTIONS.filter(({ scopes }) => may(...scopes));
  const section = (place.page === "" && open[0]) || SECTIONS.find(({ page }) => page === place.page);
  const path = `${place.page}/${place.id}`;

  // As after a page load, a keyboard or a screen reader goes on from the top of what is new.
  const shown = useRef(path);
  useEffect(() => {
    if (shown.current === path) return;
    shown.current = path;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);

  return (
    <div class="shell">
      <header class="sidebar">
        <button type="button" class="skip" onClick={() => main.current?.focus()}>
          Skip to content
        </button>
        <a class="brand" href="#/">
          <img src="icon.svg" alt="" width="28" height="28" />
          Attaché
        </a>
        <Menu open={open} current={section} />
        <div class="account">
          <p>
            <strong>{user ?? name ?? "No sign-in"}</strong>
            <span>
              {workspace} · {role}
            </span>
          </p>
          <ThemeButton />
          {kind !== "none" && (
            <button type="button" class="icon-button" aria-label="Sign out" title="Sign out" onClick={signOut}>
              <Icon name="exit" />
            </button>
          )}
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        <Guarded key={path} instead={<Problem>This page could not be shown. Reload to try again.</Problem>}>
          {section && open.includes(section) ? section.show(place) : <Missing section={section} />}
        </Guarded>
      </main>
    </div>
  );
}
