import type { VNode } from "preact";
import type { Agent, AgentStatus, UpdateAgent } from "../../../contract/agents.ts";
import { Amount } from "../../ui/amount.tsx";
import type { Looks } from "../../ui/badge.tsx";
import { Field } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { shareOf, showUsdc, toTyped } from "../../ui/format.ts";
import { Meter } from "../../ui/meter.tsx";

export const AGENT_LOOKS: Looks<AgentStatus> = {
  active: { label: "Active", tone: "good" },
  paused: { label: "Paused", tone: "warning" },
  revoked: { label: "Revoked", tone: "neutral" },
};

/** Today's spend, against the cap if there is one. */
export function Spend({ agent: { spentToday, maxPerDay } }: { agent: Agent }): VNode {
  if (maxPerDay === null) return <Amount of={spentToday} />;
  const share = maxPerDay === "0" ? 1 : shareOf(spentToday, maxPerDay);
  return (
    <span class="spend">
      <span class="amount">
        {showUsdc(spentToday)} <small>of {showUsdc(maxPerDay)} USDC</small>
      </span>
      <Meter share={share} isAlarming={share >= 0.9} />
    </span>
  );
}

export function LimitFields({ agent }: { agent?: Agent }): VNode {
  const limit = { kind: "usdc", placeholder: "No limit", isOptional: true } as const;
  return (
    <>
      <Field
        {...limit}
        name="maxPerTransaction"
        label="Limit per payment"
        initial={agent && toTyped(agent.maxPerTransaction)}
      />
      <Field
        {...limit}
        name="maxPerDay"
        label="Limit per day"
        initial={agent && toTyped(agent.maxPerDay)}
        hint="Across all networks. A day starts at midnight UTC."
      />
    </>
  );
}

export function readLimits(values: Values): UpdateAgent {
  return { maxPerTransaction: values.usdcOrNull("maxPerTransaction"), maxPerDay: values.usdcOrNull("maxPerDay") };
}
