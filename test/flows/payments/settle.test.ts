import { afterAll, describe, expect, test } from "vitest";
import { startSandbox } from "../../../src/sandbox/start-sandbox.ts";
import { CENT, FAMILIES, openTill, times, USDC, withoutBlocks } from "../../support/till.ts";

const sandbox = await startSandbox();
afterAll(sandbox.stop);

describe.each(FAMILIES)("on %s", (name) => {
  const chain = sandbox.chain(name);
  const signer = sandbox.signers[chain.family][0].address;

  test("a cent is answered before its block, and confirmed with no cron run", async () => {
    const till = await openTill(sandbox, chain);
    const payer = await chain.newPayer(USDC);
    const payment = await till.bill(payer);
    const gasBefore = await chain.gasBalanceOf(signer);
    expect((await till.api.verify(payment)).body).toEqual({ isValid: true, payer: payer.address });

    const { transaction } = await withoutBlocks(chain, async () => {
      const reply = await till.settle(payment);
      expect(reply).toMatchObject({ success: true, network: chain.network.id, payer: payer.address });
      expect(reply.extra).toEqual({ status: "optimistic" });
      expect(await till.statusOf(reply.transaction)).toBe("optimistic");
      expect(await till.balance()).toBe(0n);
      return reply;
    });

    await expect.poll(() => till.statusOf(transaction)).toBe("confirmed");
    expect(await till.transfers()).toEqual([{ hash: transaction, from: payer.address, amount: CENT }]);
    expect((await till.api.status(transaction)).body).toMatchObject({
      chainId: chain.network.id,
      fromAddress: payer.address,
      toAddress: till.payTo,
      amount: "10000",
      optimistic: true,
      endpoint: "https://merchant.example/weather",
      gasCost: String(gasBefore - (await chain.gasBalanceOf(signer))),
      confirmedAt: expect.any(String),
    });
    expect(await till.events()).toMatchObject([
      { type: "payment.settled", status: "optimistic", txHash: transaction },
      { type: "payment.confirmed", status: "confirmed", txHash: transaction },
    ]);
  });

  test("one USDC is confirmed when the answer comes", async () => {
    const till = await openTill(sandbox, chain);
    const reply = await till.settle(await till.newPayment(USDC));
    expect(reply.success).toBe(true);
    expect(reply.extra).toBeUndefined();
    expect(await till.balance()).toBe(USDC);
    expect((await till.api.status(reply.transaction)).body).toMatchObject({ status: "confirmed", optimistic: false });
    expect(await till.events()).toMatchObject([
      { type: "payment.settled", status: "confirmed" },
      { type: "payment.confirmed", status: "confirmed" },
    ]);
  });

  test.each([CENT, USDC])("twenty racing copies of a payment of %s move money once", async (amount) => {
    const till = await openTill(sandbox, chain);
    const payment = await till.newPayment(amount);
    const gasBefore = await chain.gasBalanceOf(signer);
    const replies = await times(20, () => till.settle(payment));

    const [winner, ...others] = replies.toSorted((a, b) => b.success - a.success);
    expect(winner.success).toBe(true);
    for (const other of others) {
      expect(other).toMatchObject({
        success: false,
        errorReason: "duplicate_settlement",
        transaction: winner.transaction,
      });
    }
    await expect.poll(() => till.statusOf(winner.transaction)).toBe("confirmed");
    await chain.mine(2);
    expect(await till.transfers()).toHaveLength(1);
    const { gasCost } = (await till.api.status(winner.transaction)).body;
    expect(gasBefore - (await chain.gasBalanceOf(signer))).toBe(BigInt(gasCost));
  });

  test("a payment presented to two merchants with one wallet buys one resource", async () => {
    const first = await openTill(sandbox, chain);
    const second = await openTill(sandbox, chain, {
      [chain.family === "evm" ? "evmWalletAddress" : "walletAddress"]: first.payTo,
    });
    const payment = await first.newPayment();
    const { transaction } = await first.settle(payment);

    expect(await second.settle(payment)).toMatchObject({ errorReason: "duplicate_settlement", transaction: "" });
    expect((await second.api.status(transaction)).status).toBe(404);
    await expect.poll(() => first.statusOf(transaction)).toBe("confirmed");
    expect((await first.api.verify(payment)).body).toMatchObject({
      isValid: false,
      invalidReason: "duplicate_settlement",
    });
    expect(await first.settle(payment)).toMatchObject({ errorReason: "duplicate_settlement", transaction });
  });

  test("a payer who holds 0.50 gets one of twenty payments of 0.40 through", async () => {
    const till = await openTill(sandbox, chain);
    const payer = await chain.newPayer(50n * CENT);
    const payments = await times(20, () => till.bill(payer, 40n * CENT));
    const gasBefore = await chain.gasBalanceOf(signer);
    const replies = await Promise.all(payments.map((payment) => till.settle(payment)));

    const winners = replies.filter((reply) => reply.success);
    expect(winners).toHaveLength(1);
    expect(replies.filter((reply) => /insufficient/.test(reply.errorReason))).toHaveLength(19);
    await expect.poll(() => till.statusOf(winners[0].transaction)).toBe("confirmed");
    expect(await till.transfers()).toHaveLength(1);
    const [row, ...otherRows] = await till.rows();
    expect(otherRows).toEqual([]);
    expect(gasBefore - (await chain.gasBalanceOf(signer))).toBe(BigInt(row.gas_cost));
  });

  test("a funded agent's payments in quick succession are all answered before a block", async () => {
    const till = await openTill(sandbox, chain);
    const payer = await chain.newPayer(5n * CENT);
    const payments = await times(5, () => till.bill(payer));
    await withoutBlocks(chain, async () => {
      for (const payment of payments) expect((await till.settle(payment)).extra).toEqual({ status: "optimistic" });
    });
    await expect.poll(() => till.balance()).toBe(5n * CENT);
  });

  test("a hundred payers at once all land through one signing key", async () => {
    const till = await openTill(sandbox, chain);
    const payments = await times(100, () => till.newPayment());
    const replies = await Promise.all(payments.map((payment) => till.settle(payment)));
    expect(replies.filter((reply) => !reply.success)).toEqual([]);
    await expect.poll(() => till.balance()).toBe(100n * CENT);
    await expect.poll(async () => (await till.rows()).filter((row) => row.status === "confirmed").length).toBe(100);
  });
});

test("on Polygon a payment is confirmed at the third block", async () => {
  const chain = sandbox.chain("polygon-amoy");
  const till = await openTill(sandbox, chain);
  const payment = await till.newPayment();
  await withoutBlocks(chain, async () => {
    const { transaction } = await till.settle(payment);
    await chain.mine(2);
    await sandbox.worker.runCron();
    expect(await till.balance()).toBe(CENT);
    expect(await till.statusOf(transaction)).toBe("optimistic");
    expect((await chain.publicClient.getTransaction({ hash: transaction })).maxPriorityFeePerGas).toBe(25n * 10n ** 9n);
    await chain.mine(1);
    await sandbox.worker.runCron();
    await expect.poll(() => till.statusOf(transaction)).toBe("confirmed");
  });
});
