import { parseArgs } from "node:util";
import { FareboxError } from "../../client/error.ts";
import type { Command } from "../command.ts";
import { CONNECTION_HELP, CONNECTION_OPTIONS, connect } from "../connect.ts";
import { printResult, toTable } from "../print.ts";

export const doctor: Command = {
  summary: "Check a deployment, and say how to mend each fault",
  help: `Usage: farebox doctor [options]

Checks the settings, each RPC URL's chain, the signers' gas, the migrations, the cron and the sanctions list.
Exits with 1 on any fault.

${CONNECTION_HELP}`,

  async run(args) {
    const { values } = parseArgs({ args, options: CONNECTION_OPTIONS });
    const operator = await connect(values);
    const { examine, explainRefusal } = await import("./examine.ts");
    const findings = await Promise.all([operator.diagnostics(), operator.health()]).then(
      ([diagnostics, health]) => examine(diagnostics, health),
      (error: unknown) => {
        if (!(error instanceof FareboxError)) throw error;
        return [explainRefusal(error.code, error.message)];
      },
    );
    const faults = findings.filter(({ state }) => state === "fault").length;
    const rows = findings.flatMap((finding) => [
      [finding.state === "fault" ? "FAULT" : finding.state, finding.check, finding.detail],
      ...(finding.state === "ok" ? [] : [["", "", `-> ${finding.mend}`]]),
    ]);
    const verdict = faults === 0 ? "No faults." : `${faults} ${faults === 1 ? "fault" : "faults"}.`;
    printResult(values.json, { ok: faults === 0, findings }, `${toTable(rows)}\n\n${verdict}`);
    return faults === 0 ? 0 : 1;
  },
};
