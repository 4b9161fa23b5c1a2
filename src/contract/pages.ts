import { z } from "zod";

/** A filtered list counts this far and no further. */
export const MAX_FILTERED_TOTAL = 10_000;

/** A place in a list: just after the item with this time and id. */
export interface Position {
  readonly atMs: number;
  readonly id: string;
}

export function toCursor({ atMs, id }: Position): string {
  return `${atMs.toString(36)}_${id}`;
}

const Cursor = z
  .string()
  .regex(/^[0-9a-z]{1,10}_[0-9a-f-]{36}$/, "Expected the nextCursor of an earlier page")
  .transform((text): Position => ({ atMs: Number.parseInt(text, 36), id: text.slice(-36) }));

export const PageQuery = z.object({
  limit: z.coerce.number<number>().int().min(1).max(200).default(50).meta({ description: "How many items to give" }),
  offset: z.coerce.number<number>().int().min(0).default(0).meta({ description: "How many items to skip" }),
  cursor: Cursor.optional().meta({ description: "The `nextCursor` of the page before; as quick at any depth" }),
});
export type PageQuery = z.input<typeof PageQuery>;

const PageFields = z.object({
  total: z.int().meta({ description: "How many items match, on all pages" }),
  totalIsCapped: z.boolean().meta({ description: "True when a filtered count stopped at 10,000" }),
  limit: z.int(),
  offset: z.int(),
  nextCursor: z.string().nullable().meta({ description: "Null on the last page" }),
});

export type Page<Item> = z.infer<typeof PageFields> & { items: Item[] };

export function pageOf<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item> } & typeof PageFields.shape> {
  return z.object({ items: z.array(item).meta({ description: "Newest first" }), ...PageFields.shape });
}
