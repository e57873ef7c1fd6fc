const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
];

/** What every page is served with. Each adds its own directives, `frame-ancestors` among them. */
export function pageHeaders(...directives: string[]): Record<string, string> {
  return {
    "Content-Security-Policy": [...POLICY, ...directives].join("; "),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
  };
}
