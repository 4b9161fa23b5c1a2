CREATE TABLE `audit_entries` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`action` text NOT NULL,
	`actor_kind` text NOT NULL,
	`actor_id` text,
	`actor_name` text,
	`target_id` text,
	`target_name` text,
	`changes` text NOT NULL,
	`created_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `audit_entries_newest` ON `audit_entries` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE TABLE `agent_rollups` (
	`merchant_id` text NOT NULL,
	`day` integer NOT NULL,
	`agent_id` text NOT NULL,
	`revenue` integer NOT NULL,
	`payments` integer NOT NULL,
	`failed` integer NOT NULL,
	PRIMARY KEY(`merchant_id`, `day`, `agent_id`)
);
--> statement-breakpoint
CREATE TABLE `hourly_rollups` (
	`merchant_id` text NOT NULL,
	`hour` integer NOT NULL,
	`chain_id` text NOT NULL,
	`endpoint` text NOT NULL,
	`revenue` integer NOT NULL,
	`payments` integer NOT NULL,
	`failed` integer NOT NULL,
	PRIMARY KEY(`merchant_id`, `hour`, `chain_id`, `endpoint`)
);
--> statement-breakpoint
CREATE TABLE `attempts` (
	`id` text PRIMARY KEY NOT NULL,
	`subject` text NOT NULL,
	`source` text NOT NULL,
	`at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `attempts_by_subject` ON `attempts` (`subject`,`source`);--> statement-breakpoint
CREATE INDEX `attempts_by_source` ON `attempts` (`source`);--> statement-breakpoint
CREATE INDEX `attempts_oldest` ON `attempts` (`at_ms`);--> statement-breakpoint
CREATE TABLE `invites` (
	`merchant_id` text PRIMARY KEY NOT NULL,
	`token_hash` text NOT NULL,
	`expires_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `invites_token_hash_unique` ON `invites` (`token_hash`);--> statement-breakpoint
CREATE TABLE `logins` (
	`merchant_id` text PRIMARY KEY NOT NULL,
	`email` text NOT NULL,
	`password_hash` text NOT NULL,
	`sealed_totp_secret` text,
	`two_factor_enabled` integer NOT NULL,
	`totp_step` integer NOT NULL,
	`recovery_hashes` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `logins_password_hash_unique` ON `logins` (`password_hash`);--> statement-breakpoint
CREATE TABLE `sessions` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`generation` integer NOT NULL,
	`refreshed_at_ms` integer NOT NULL,
	`expires_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `sessions_by_merchant` ON `sessions` (`merchant_id`);