import { z } from "zod";

export const Name = z.string().trim().min(1).max(200);

/** Any text will do: what is not a UUID matches nothing, and so is a 404. */
export const IdParams = z.object({ id: z.string().toLowerCase() });

/** A field of a reply that an update may send back. Any other unknown field is refused, so that a typo lifts no limit. */
export const Echoed = z.unknown().optional().meta({ readOnly: true, description: "Ignored" });

/** A moment in a query, in milliseconds. A bare date is its midnight in UTC. */
export const Moment = z
  .string()
  // The plus sign of an offset arrives as a space when it was not escaped.
  .transform((text) => text.replace(/ (?=\d\d:\d\d$)/, "+"))
  .pipe(z.union([z.iso.datetime({ offset: true }), z.iso.date()], "Expected an ISO 8601 date, or a time with its zone"))
  .transform((text) => Date.parse(text));
