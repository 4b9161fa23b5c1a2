CREATE TRIGGER audit_entries_count_insert AFTER INSERT ON audit_entries BEGIN
  INSERT INTO counters (merchant_id, table_name, total) VALUES (NEW.merchant_id, 'audit_entries', 1)
    ON CONFLICT (merchant_id, table_name) DO UPDATE SET total = total + 1;
END;
--> statement-breakpoint
-- What each transaction counts for. To count a kind of row differently, replace this view alone.
CREATE VIEW transaction_figures AS
  SELECT id, merchant_id, agent_id, chain_id, created_at_ms / 3600000 AS hour,
    coalesce(substr(endpoint, 1, min(instr(endpoint || '?', '?'), instr(endpoint || '#', '#')) - 1), '') AS endpoint,
    iif(status = 'confirmed', amount, 0) AS revenue, status = 'confirmed' AS payments, status = 'failed' AS failed
  FROM transactions WHERE status IN ('confirmed', 'failed');
--> statement-breakpoint
-- A procedure, as near as SQLite has one: an insert here adds a transaction to the rollups, or with sign -1 takes it off.
CREATE VIEW roll_up AS SELECT NULL AS id, NULL AS sign;
--> statement-breakpoint
CREATE TRIGGER roll_up_insert INSTEAD OF INSERT ON roll_up BEGIN
  INSERT INTO hourly_rollups (merchant_id, hour, chain_id, endpoint, revenue, payments, failed)
    SELECT merchant_id, hour, chain_id,
      iif(
        EXISTS (
          SELECT 1 FROM hourly_rollups r
            WHERE r.merchant_id = f.merchant_id AND r.hour = f.hour AND r.chain_id = f.chain_id AND r.endpoint = f.endpoint
        ) OR (SELECT count(*) FROM hourly_rollups r WHERE r.merchant_id = f.merchant_id AND r.hour = f.hour) < 100,
        endpoint, ''
      ),
      NEW.sign * revenue, NEW.sign * payments, NEW.sign * failed
    FROM transaction_figures f WHERE id = NEW.id
    ON CONFLICT (merchant_id, hour, chain_id, endpoint) DO UPDATE
      SET revenue = revenue + excluded.revenue, payments = payments + excluded.payments, failed = failed + excluded.failed;
  INSERT INTO agent_rollups (merchant_id, day, agent_id, revenue, payments, failed)
    SELECT merchant_id, hour / 24, agent_id, NEW.sign * revenue, NEW.sign * payments, NEW.sign * failed
    FROM transaction_figures WHERE id = NEW.id AND agent_id IS NOT NULL
    ON CONFLICT (merchant_id, day, agent_id) DO UPDATE
      SET revenue = revenue + excluded.revenue, payments = payments + excluded.payments, failed = failed + excluded.failed;
END;
--> statement-breakpoint
INSERT INTO roll_up (id, sign) SELECT id, 1 FROM transaction_figures;
--> statement-breakpoint
CREATE TRIGGER transactions_rollup_insert AFTER INSERT ON transactions WHEN NEW.status IN ('confirmed', 'failed') BEGIN
  INSERT INTO roll_up (id, sign) VALUES (NEW.id, 1);
END;
--> statement-breakpoint
CREATE TRIGGER transactions_rollup_before_update BEFORE UPDATE ON transactions WHEN OLD.status IN ('confirmed', 'failed') BEGIN
  INSERT INTO roll_up (id, sign) VALUES (OLD.id, -1);
END;
--> statement-breakpoint
CREATE TRIGGER transactions_rollup_after_update AFTER UPDATE ON transactions WHEN NEW.status IN ('confirmed', 'failed') BEGIN
  INSERT INTO roll_up (id, sign) VALUES (NEW.id, 1);
END;
--> statement-breakpoint
CREATE TRIGGER transactions_rollup_delete BEFORE DELETE ON transactions WHEN OLD.status IN ('confirmed', 'failed') BEGIN
  INSERT INTO roll_up (id, sign) VALUES (OLD.id, -1);
END;
