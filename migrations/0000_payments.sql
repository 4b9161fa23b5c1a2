CREATE TABLE `agents` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`address` text NOT NULL,
	`name` text NOT NULL,
	`status` text DEFAULT 'active' NOT NULL,
	`max_per_transaction` integer,
	`max_per_day` integer,
	`revision` integer DEFAULT 0 NOT NULL,
	`created_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `agents_newest` ON `agents` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `agents_by_status` ON `agents` (`merchant_id`,`status`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE TABLE `events` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`type` text NOT NULL,
	`data` text NOT NULL,
	`created_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `events_newest` ON `events` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE TABLE `api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`name` text NOT NULL,
	`hash` text NOT NULL,
	`prefix` text NOT NULL,
	`scopes` text NOT NULL,
	`created_at_ms` integer NOT NULL,
	`revoked_at_ms` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_hash_unique` ON `api_keys` (`hash`);--> statement-breakpoint
CREATE INDEX `api_keys_newest` ON `api_keys` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE TABLE `merchants` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`mode` text NOT NULL,
	`wallet_address` text,
	`evm_wallet_address` text,
	`supported_chains` text,
	`webhook_url` text,
	`sealed_webhook_secret` text NOT NULL,
	`optimistic_below` integer DEFAULT 1000000 NOT NULL,
	`optimistic_loss_limit` integer DEFAULT 10000000 NOT NULL,
	`tier` text NOT NULL,
	`rate_limits` text NOT NULL,
	`gas_budgets` text NOT NULL,
	`region` text,
	`allow_any_recipient` integer NOT NULL,
	`suspended` integer DEFAULT false NOT NULL,
	`on_chain_registered` integer DEFAULT false NOT NULL,
	`created_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `merchants_newest` ON `merchants` (`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `merchants_by_wallet` ON `merchants` (`wallet_address`);--> statement-breakpoint
CREATE INDEX `merchants_by_evm_wallet` ON `merchants` (`evm_wallet_address`);--> statement-breakpoint
CREATE TABLE `transactions` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`agent_id` text,
	`chain_id` text NOT NULL,
	`claim_key` text NOT NULL,
	`tx_hash` text NOT NULL,
	`original_tx_hash` text,
	`from_address` text NOT NULL,
	`to_address` text NOT NULL,
	`amount` integer NOT NULL,
	`endpoint` text,
	`gas_cost` text NOT NULL,
	`status` text NOT NULL,
	`optimistic` integer NOT NULL,
	`failure_reason` text,
	`revision` integer NOT NULL,
	`created_at_ms` integer NOT NULL,
	`ended_at_ms` integer
);
--> statement-breakpoint
CREATE INDEX `transactions_by_hash` ON `transactions` (`tx_hash`);--> statement-breakpoint
CREATE INDEX `transactions_by_original_hash` ON `transactions` (`original_tx_hash`) WHERE original_tx_hash is not null;--> statement-breakpoint
CREATE INDEX `transactions_unfinished` ON `transactions` (`id`) WHERE ended_at_ms is null;--> statement-breakpoint
CREATE INDEX `transactions_newest` ON `transactions` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `transactions_by_status` ON `transactions` (`merchant_id`,`status`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `transactions_by_chain` ON `transactions` (`merchant_id`,`chain_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `transactions_by_payer` ON `transactions` (`merchant_id`,`from_address`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `transactions_by_recipient` ON `transactions` (`merchant_id`,`to_address`,`created_at_ms`,`id`);