import type { z } from "zod";
import { ERRORS, type ErrorCode } from "../../contract/errors.ts";

/** An error of the catalogue as plain data, which is how one crosses from a Durable Object. */
export interface Refusal {
  readonly code: ErrorCode;
  /** Replaces the catalogue's message. */
  readonly message?: string;
  /** Sits beside `error` in the reply. */
  readonly fields?: Readonly<Record<string, string | number | boolean | null | readonly object[]>>;
  readonly retryAfterSeconds?: number;
}

export class ApiError extends Error {
  readonly refusal: Refusal;

  constructor(code: ErrorCode, more: Omit<Refusal, "code"> = {}, options?: ErrorOptions) {
    super(more.message ?? ERRORS[code].message, options);
    this.refusal = { ...more, code };
  }
}

export function invalidRequest(issues: readonly z.core.$ZodIssue[], message?: string): ApiError {
  return new ApiError("INVALID_REQUEST", { message, fields: { details: issues } });
}

/** A 400 for a rule that the schema cannot hold, in the same shape as the schema's own. */
export function invalidField(path: readonly string[], message: string): ApiError {
  return invalidRequest([{ code: "custom", path: [...path], message }]);
}

/** Calls a Durable Object. Whatever stops the call is our outage, which a retry can get past. */
export async function reach<T>(call: () => T): Promise<Awaited<T>> {
  try {
    return await call();
  } catch (cause) {
    throw new ApiError("STORAGE_UNAVAILABLE", {}, { cause });
  }
}

/** The error that a caller is shown for anything thrown. */
export function toApiError(thrown: unknown): ApiError {
  if (thrown instanceof ApiError) return thrown;
  const isFromD1 = thrown instanceof Error && /^(D1_|Failed query)/.test(thrown.message);
  return new ApiError(isFromD1 ? "STORAGE_UNAVAILABLE" : "INTERNAL_ERROR", {}, { cause: thrown });
}
