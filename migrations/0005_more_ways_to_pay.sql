CREATE TABLE `prepared_settlements` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`chain_id` text NOT NULL,
	`agent` text NOT NULL,
	`pay_to` text NOT NULL,
	`merchant_token_account` text NOT NULL,
	`amount` integer NOT NULL,
	`nonce` text NOT NULL,
	`transaction` text NOT NULL,
	`sending_until_ms` integer DEFAULT 0 NOT NULL,
	`expires_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `prepared_settlements_by_nonce` ON `prepared_settlements` (`chain_id`,`nonce`);--> statement-breakpoint
CREATE INDEX `prepared_settlements_by_expiry` ON `prepared_settlements` (`expires_at_ms`);--> statement-breakpoint
CREATE TABLE `unrecorded_payments` (
	`transaction_id` text PRIMARY KEY NOT NULL,
	`nonce` text,
	`tried_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `payment_intents` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`url` text NOT NULL,
	`amount` integer NOT NULL,
	`description` text,
	`reference` text,
	`status` text NOT NULL,
	`transaction_id` text,
	`turn_claim_key` text,
	`turn_until_ms` integer NOT NULL,
	`solana_reference` text NOT NULL,
	`solana_wallet` text,
	`scanned_through` text,
	`scanned_at_ms` integer NOT NULL,
	`due_at_ms` integer,
	`expires_at_ms` integer NOT NULL,
	`created_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `payment_intents_newest` ON `payment_intents` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `payment_intents_by_status` ON `payment_intents` (`merchant_id`,`status`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `payment_intents_by_reference` ON `payment_intents` (`merchant_id`,`reference`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `payment_intents_due` ON `payment_intents` (`due_at_ms`) WHERE due_at_ms is not null;--> statement-breakpoint
CREATE TABLE `refunds` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`transaction_id` text NOT NULL,
	`chain_id` text NOT NULL,
	`from_address` text NOT NULL,
	`to_address` text NOT NULL,
	`amount` integer NOT NULL,
	`reason` text,
	`is_off_revenue` integer NOT NULL,
	`status` text NOT NULL,
	`tx_hash` text,
	`expires_at_ms` integer NOT NULL,
	`created_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `refunds_newest` ON `refunds` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `refunds_by_transaction` ON `refunds` (`merchant_id`,`transaction_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `refunds_by_status` ON `refunds` (`merchant_id`,`status`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `refunds_unsigned` ON `refunds` (`expires_at_ms`) WHERE status = 'awaiting_signature';--> statement-breakpoint
CREATE TABLE `sanctions_list` (
	`id` integer PRIMARY KEY NOT NULL,
	`version` text NOT NULL,
	`addresses` text NOT NULL,
	`address_count` integer NOT NULL,
	`published_on` text,
	`refreshed_at_ms` integer NOT NULL
);
--> statement-breakpoint
ALTER TABLE `agents` ADD `smart_account_pda` text;--> statement-breakpoint
ALTER TABLE `agents` ADD `spending_limit_pda` text;--> statement-breakpoint
ALTER TABLE `transactions` ADD `source_owner` text;--> statement-breakpoint
ALTER TABLE `transactions` ADD `settlement_type` text DEFAULT 'x402' NOT NULL;--> statement-breakpoint
ALTER TABLE `transactions` ADD `flag` text;--> statement-breakpoint
ALTER TABLE `transactions` ADD `revenue_sign` integer DEFAULT 1 NOT NULL;--> statement-breakpoint
ALTER TABLE `transactions` ADD `payment_intent_id` text;--> statement-breakpoint
ALTER TABLE `transactions` ADD `refund_of` text;--> statement-breakpoint
ALTER TABLE `transactions` ADD `refunded_amount` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE INDEX `transactions_by_intent` ON `transactions` (`payment_intent_id`) WHERE payment_intent_id is not null;--> statement-breakpoint
CREATE INDEX `transactions_flagged` ON `transactions` (`merchant_id`,`created_at_ms`,`id`) WHERE revenue_sign = 0;