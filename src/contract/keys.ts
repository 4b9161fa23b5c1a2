export const SCOPES = ["payments", "read", "write", "keys"] as const;
export type Scope = (typeof SCOPES)[number];
