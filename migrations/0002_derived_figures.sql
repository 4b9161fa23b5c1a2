INSERT INTO counters (merchant_id, table_name, total) SELECT '', 'merchants', count(*) FROM merchants;
--> statement-breakpoint
CREATE TRIGGER merchants_count_insert AFTER INSERT ON merchants BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES ('', 'merchants', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER merchants_count_delete AFTER DELETE ON merchants BEGIN
  UPDATE counters SET total = total - 1 WHERE merchant_id = '' AND table_name = 'merchants';
END;
--> statement-breakpoint
INSERT INTO counters (merchant_id, table_name, total) SELECT merchant_id, 'api_keys', count(*) FROM api_keys GROUP BY merchant_id;
--> statement-breakpoint
CREATE TRIGGER api_keys_count_insert AFTER INSERT ON api_keys BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'api_keys', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER api_keys_count_delete AFTER DELETE ON api_keys BEGIN
  UPDATE counters SET total = total - 1 WHERE merchant_id = OLD.merchant_id AND table_name = 'api_keys';
END;
--> statement-breakpoint
INSERT INTO counters (merchant_id, table_name, total) SELECT merchant_id, 'agents', count(*) FROM agents GROUP BY merchant_id;
--> statement-breakpoint
CREATE TRIGGER agents_count_insert AFTER INSERT ON agents BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'agents', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER agents_count_delete AFTER DELETE ON agents BEGIN
  UPDATE counters SET total = total - 1 WHERE merchant_id = OLD.merchant_id AND table_name = 'agents';
END;
--> statement-breakpoint
INSERT INTO counters (merchant_id, table_name, total) SELECT merchant_id, 'paywalls', count(*) FROM paywalls GROUP BY merchant_id;
--> statement-breakpoint
CREATE TRIGGER paywalls_count_insert AFTER INSERT ON paywalls BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'paywalls', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER paywalls_count_delete AFTER DELETE ON paywalls BEGIN
  UPDATE counters SET total = total - 1 WHERE merchant_id = OLD.merchant_id AND table_name = 'paywalls';
END;
--> statement-breakpoint
INSERT INTO counters (merchant_id, table_name, total) SELECT merchant_id, 'transactions', count(*) FROM transactions GROUP BY merchant_id;
--> statement-breakpoint
CREATE TRIGGER transactions_count_insert AFTER INSERT ON transactions BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'transactions', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER transactions_count_delete AFTER DELETE ON transactions BEGIN
  UPDATE counters SET total = total - 1 WHERE merchant_id = OLD.merchant_id AND table_name = 'transactions';
END;
--> statement-breakpoint
INSERT INTO counters (merchant_id, table_name, total) SELECT merchant_id, 'events', count(*) FROM events GROUP BY merchant_id;
--> statement-breakpoint
CREATE TRIGGER events_count_insert AFTER INSERT ON events BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'events', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER events_count_delete AFTER DELETE ON events BEGIN
  UPDATE counters SET total = total - 1 WHERE merchant_id = OLD.merchant_id AND table_name = 'events';
END;
--> statement-breakpoint
INSERT INTO counters (merchant_id, table_name, total) SELECT merchant_id, 'deliveries', count(*) FROM deliveries GROUP BY merchant_id;
--> statement-breakpoint
CREATE TRIGGER deliveries_count_insert AFTER INSERT ON deliveries BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'deliveries', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
CREATE TRIGGER deliveries_count_delete AFTER DELETE ON deliveries BEGIN
  UPDATE counters SET total = total - 1 WHERE merchant_id = OLD.merchant_id AND table_name = 'deliveries';
END;
--> statement-breakpoint
CREATE TRIGGER transactions_spend_insert AFTER INSERT ON transactions BEGIN
  UPDATE agents
    SET spent_amount = iif(spent_day = NEW.created_at_ms / 86400000, spent_amount, 0) + NEW.amount,
      spent_day = NEW.created_at_ms / 86400000
    WHERE id = NEW.agent_id AND NEW.status <> 'failed' AND spent_day <= NEW.created_at_ms / 86400000;
END;
--> statement-breakpoint
CREATE TRIGGER transactions_spend_update AFTER UPDATE ON transactions
WHEN (OLD.status = 'failed') <> (NEW.status = 'failed') OR OLD.amount <> NEW.amount
  OR OLD.created_at_ms <> NEW.created_at_ms OR OLD.agent_id IS NOT NEW.agent_id
BEGIN
  UPDATE agents SET spent_amount = spent_amount - OLD.amount
    WHERE id = OLD.agent_id AND OLD.status <> 'failed' AND spent_day = OLD.created_at_ms / 86400000;
  UPDATE agents
    SET spent_amount = iif(spent_day = NEW.created_at_ms / 86400000, spent_amount, 0) + NEW.amount,
      spent_day = NEW.created_at_ms / 86400000
    WHERE id = NEW.agent_id AND NEW.status <> 'failed' AND spent_day <= NEW.created_at_ms / 86400000;
END;
--> statement-breakpoint
CREATE TRIGGER transactions_spend_delete AFTER DELETE ON transactions BEGIN
  UPDATE agents SET spent_amount = spent_amount - OLD.amount
    WHERE id = OLD.agent_id AND OLD.status <> 'failed' AND spent_day = OLD.created_at_ms / 86400000;
END;
--> statement-breakpoint
-- An agent may be stored after its first payment.
CREATE TRIGGER agents_spend_insert AFTER INSERT ON agents BEGIN
  UPDATE agents
    SET spent_day = latest.day, spent_amount = (
      SELECT coalesce(sum(amount), 0) FROM transactions INDEXED BY transactions_by_payer
        WHERE merchant_id = NEW.merchant_id AND from_address = NEW.address AND created_at_ms >= latest.day * 86400000
          AND agent_id = NEW.id AND status <> 'failed'
    )
    FROM (
      SELECT max(created_at_ms) / 86400000 AS day FROM transactions INDEXED BY transactions_by_payer
        WHERE merchant_id = NEW.merchant_id AND from_address = NEW.address
    ) AS latest
    WHERE agents.id = NEW.id AND latest.day IS NOT NULL;
END;
