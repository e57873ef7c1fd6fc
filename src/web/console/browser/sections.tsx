import type { JSX } from "preact";
import { AuditPage } from "./access/audit-page.tsx";
import { KeysPage } from "./access/keys-page.tsx";
import { PolicyPage } from "./access/policy-page.tsx";
import { WorkspacesPage } from "./access/workspaces-page.tsx";
import { AccountPage } from "./accounts/account-page.tsx";
import { AccountsPage } from "./accounts/accounts-page.tsx";
import { CatalogPage } from "./connections/catalog-page.tsx";
import { ConnectionPage } from "./connections/connection-page.tsx";
import { ConnectionsPage } from "./connections/connections-page.tsx";
import { DelegatePage } from "./delegate/delegate-page.tsx";
import { DestinationPage } from "./destinations/destination-page.tsx";
import { DestinationsPage } from "./destinations/destinations-page.tsx";
import { UploadPage } from "./files/upload-page.tsx";
import type { Place } from "./place.ts";
import { QuestionsPage } from "./questions/questions-page.tsx";
import { RecordsPage } from "./records/records-page.tsx";
import type { Scope } from "./shapes.ts";
import { TaskPage } from "./tasks/task-page.tsx";
import { TasksPage } from "./tasks/tasks-page.tsx";
import type { IconName } from "./ui/icon.tsx";
import { WatchesPage } from "./watches/watches-page.tsx";

export const GROUPS = ["Work", "Data", "Manage"] as const;

export interface Section {
  page: string;
  title: string;
  icon: IconName;
  group: (typeof GROUPS)[number];
  /** Any one of these scopes opens the page. The server checks again; this only hides what would be refused. */
  scopes: Scope[];
  show: (place: Place) => JSX.Element;
}

/** The pages, in the menu's order. A phone's bar has the first few that the key opens, and the rest under "More". */
export const SECTIONS: Section[] = [
  { page: "", title: "Delegate", icon: "send", group: "Work", scopes: ["tasks"], show: () => <DelegatePage /> },
  {
    page: "accounts",
    title: "Accounts",
    icon: "building",
    group: "Work",
    scopes: ["read"],
    show: ({ id, query }) => (id ? <AccountPage id={id} query={query} /> : <AccountsPage query={query} />),
  },
  {
    page: "questions",
    title: "Questions",
    icon: "chart",
    group: "Work",
    scopes: ["tasks"],
    show: ({ id }) => <QuestionsPage id={id} />,
  },
  {
    page: "tasks",
    title: "Tasks",
    icon: "list",
    group: "Work",
    scopes: ["tasks", "manage"],
    show: ({ id, query }) => (id ? <TaskPage id={id} view={query.view} /> : <TasksPage query={query} />),
  },
  {
    page: "watches",
    title: "Watches",
    icon: "bell",
    group: "Work",
    scopes: ["tasks", "manage"],
    show: ({ query }) => <WatchesPage view={query.view} />,
  },
  {
    page: "connections",
    title: "Connections",
    icon: "plug",
    group: "Data",
    scopes: ["read", "connect", "manage"],
    show: ({ id, query }) =>
      id ? (
        <ConnectionPage name={id} />
      ) : query.view === "upload" ? (
        <UploadPage />
      ) : query.view === "catalog" ? (
        <CatalogPage query={query} />
      ) : (
        <ConnectionsPage />
      ),
  },
  {
    page: "records",
    title: "Records",
    icon: "table",
    group: "Data",
    scopes: ["read"],
    show: ({ query }) => <RecordsPage query={query} />,
  },
  {
    page: "destinations",
    title: "Destinations",
    icon: "download",
    group: "Data",
    scopes: ["manage"],
    show: ({ id }) => (id ? <DestinationPage name={id} /> : <DestinationsPage />),
  },
  { page: "policy", title: "Policy", icon: "lock", group: "Manage", scopes: ["manage"], show: () => <PolicyPage /> },
  {
    page: "workspaces",
    title: "Workspaces",
    icon: "layers",
    group: "Manage",
    scopes: ["deployment"],
    show: () => <WorkspacesPage />,
  },
  { page: "keys", title: "Keys", icon: "key", group: "Manage", scopes: ["manage"], show: () => <KeysPage /> },
  {
    page: "audit",
    title: "Audit",
    icon: "shield",
    group: "Manage",
    scopes: ["manage"],
    show: ({ query }) => <AuditPage query={query} />,
  },
];
