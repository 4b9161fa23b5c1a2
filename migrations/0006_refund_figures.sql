CREATE TRIGGER payment_intents_count_insert AFTER INSERT ON payment_intents BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'payment_intents', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER refunds_count_insert AFTER INSERT ON refunds BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'refunds', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
-- A refund follows the transaction that has its id, and the payment shows what has gone back.
CREATE TRIGGER transactions_refund_insert AFTER INSERT ON transactions WHEN NEW.refund_of IS NOT NULL BEGIN
  UPDATE refunds SET status = iif(NEW.ended_at_ms IS NULL, 'pending', NEW.status), tx_hash = NEW.tx_hash
    WHERE id = NEW.id AND status = 'awaiting_signature';
  UPDATE transactions SET refunded_amount = refunded_amount + NEW.amount WHERE id = NEW.refund_of AND NEW.status = 'confirmed';
END;
--> statement-breakpoint
CREATE TRIGGER transactions_refund_update AFTER UPDATE ON transactions WHEN NEW.refund_of IS NOT NULL BEGIN
  UPDATE refunds SET status = iif(NEW.ended_at_ms IS NULL, 'pending', NEW.status), tx_hash = NEW.tx_hash
    WHERE id = NEW.id AND status = 'pending';
  UPDATE transactions SET refunded_amount = refunded_amount + NEW.amount
    WHERE id = NEW.refund_of AND NEW.status = 'confirmed' AND OLD.status <> 'confirmed';
END;
--> statement-breakpoint
-- No node took it, so it can be signed again.
CREATE TRIGGER transactions_refund_delete AFTER DELETE ON transactions WHEN OLD.refund_of IS NOT NULL BEGIN
  UPDATE refunds SET status = 'awaiting_signature', tx_hash = NULL WHERE id = OLD.id AND status = 'pending';
END;
--> statement-breakpoint
-- Flagged money counts for nothing, and a refund comes off revenue without being a payment.
DROP VIEW transaction_figures;
--> statement-breakpoint
CREATE VIEW transaction_figures AS
  SELECT t.id, t.merchant_id, coalesce(paid.agent_id, t.agent_id) AS agent_id, t.chain_id, t.created_at_ms / 3600000 AS hour,
    coalesce(substr(paid.endpoint, 1, min(instr(paid.endpoint || '?', '?'), instr(paid.endpoint || '#', '#')) - 1), '') AS endpoint,
    iif(t.status = 'confirmed', t.amount * t.revenue_sign, 0) AS revenue,
    t.status = 'confirmed' AND t.revenue_sign = 1 AS payments, t.status = 'failed' AND t.revenue_sign = 1 AS failed
  FROM transactions t LEFT JOIN transactions paid ON paid.id = coalesce(t.refund_of, t.id)
  WHERE t.status IN ('confirmed', 'failed') AND t.revenue_sign <> 0;
