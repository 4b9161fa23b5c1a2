/** Stores `count` ended payments straight in D1. Each field is SQL, in which `i` counts from 1. */
export function storeRows(sandbox, merchant, count, fields = {}) {
  const row = {
    id: "printf('%08x-0000-7000-8000-%012x', i, abs(random()) % 281474976710656)",
    merchant_id: `'${merchant.id}'`,
    chain_id: "'eip155:84532'",
    claim_key: "i",
    tx_hash: "'0x' || lower(hex(randomblob(32)))",
    from_address: `'0x${"1".repeat(40)}'`,
    to_address: `'0x${"2".repeat(40)}'`,
    amount: 10_000,
    gas_cost: "'0'",
    status: "'confirmed'",
    optimistic: 0,
    revision: 1,
    created_at_ms: Date.now(),
    ended_at_ms: Date.now(),
    ...fields,
  };
  return sandbox.worker.sql(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})
     insert into transactions (${Object.keys(row)}) select ${Object.values(row)} from n`,
  );
}
