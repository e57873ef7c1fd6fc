import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { AuditPage } from "./access/audit-page.tsx";
import { KeysPage } from "./access/keys-page.tsx";
import { CatalogPage } from "./connections/catalog-page.tsx";
import { ConnectionPage } from "./connections/connection-page.tsx";
import { ConnectionsPage } from "./connections/connections-page.tsx";
import { DelegatePage } from "./delegate/delegate-page.tsx";
import { type Place, usePlace } from "./place.ts";
import { useSession } from "./session.ts";
import type { Scope } from "./shapes.ts";
import { TaskPage } from "./tasks/task-page.tsx";
import { TasksPage } from "./tasks/tasks-page.tsx";
import { Icon, type IconName } from "./ui/icon.tsx";
import { PageHead } from "./ui/layout.tsx";
import { Empty, Guarded, Problem } from "./ui/states.tsx";
import { ThemeButton } from "./ui/theme.tsx";

interface Section {
  page: string;
  title: string;
  icon: IconName;
  /** Any one of these scopes opens the page. The server checks again; this only hides what would be refused. */
  scopes: Scope[];
  show: (place: Place) => JSX.Element;
}

const SECTIONS: Section[] = [
  { page: "", title: "Delegate", icon: "send", scopes: ["tasks"], show: () => <DelegatePage /> },
  {
    page: "tasks",
    title: "Tasks",
    icon: "list",
    scopes: ["tasks", "manage"],
    show: ({ id, query }) => (id ? <TaskPage id={id} view={query.view} /> : <TasksPage query={query} />),
  },
  {
    page: "connections",
    title: "Connections",
    icon: "plug",
    scopes: ["read", "connect", "manage"],
    show: ({ id, query }) =>
      id ? (
        <ConnectionPage name={id} />
      ) : query.view === "catalog" ? (
        <CatalogPage query={query} />
      ) : (
        <ConnectionsPage />
      ),
  },
  { page: "keys", title: "Keys", icon: "key", scopes: ["manage"], show: () => <KeysPage /> },
  {
    page: "audit",
    title: "Audit",
    icon: "shield",
    scopes: ["manage"],
    show: ({ query }) => <AuditPage query={query} />,
  },
];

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
        <nav aria-label="Console">
          {open.map((one) => (
            <a key={one.page} href={`#/${one.page}`} aria-current={one === section ? "page" : undefined}>
              <Icon name={one.icon} />
              {one.title}
            </a>
          ))}
        </nav>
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
