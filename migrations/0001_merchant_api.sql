CREATE TABLE `counters` (
	`merchant_id` text NOT NULL,
	`table_name` text NOT NULL,
	`total` integer NOT NULL,
	PRIMARY KEY(`merchant_id`, `table_name`)
);
--> statement-breakpoint
CREATE TABLE `deliveries` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`event` text NOT NULL,
	`url` text NOT NULL,
	`status` text NOT NULL,
	`status_code` integer,
	`last_error` text,
	`attempts` integer NOT NULL,
	`step` integer NOT NULL,
	`turn` integer NOT NULL,
	`due_at_ms` integer,
	`created_at_ms` integer NOT NULL,
	`delivered_at_ms` integer
);
--> statement-breakpoint
CREATE INDEX `deliveries_due` ON `deliveries` (`due_at_ms`) WHERE due_at_ms is not null;--> statement-breakpoint
CREATE INDEX `deliveries_newest` ON `deliveries` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `deliveries_by_status` ON `deliveries` (`merchant_id`,`status`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `deliveries_by_event` ON `deliveries` (`merchant_id`,`event`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE TABLE `gas_checks` (
	`network_id` text PRIMARY KEY NOT NULL,
	`has_gas` integer NOT NULL,
	`checked_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `job_runs` (
	`name` text PRIMARY KEY NOT NULL,
	`started_at_ms` integer NOT NULL,
	`finished_at_ms` integer,
	`is_running` integer NOT NULL,
	`cycle_count` integer DEFAULT 0 NOT NULL,
	`processed_count` integer DEFAULT 0 NOT NULL,
	`consecutive_errors` integer DEFAULT 0 NOT NULL,
	`last_error` text
);
--> statement-breakpoint
CREATE TABLE `paywalls` (
	`id` text PRIMARY KEY NOT NULL,
	`merchant_id` text NOT NULL,
	`endpoint_pattern` text NOT NULL,
	`pattern_key` text NOT NULL,
	`amount` text NOT NULL,
	`chains` text,
	`description` text,
	`is_active` integer DEFAULT true NOT NULL,
	`created_at_ms` integer NOT NULL,
	`updated_at_ms` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `paywalls_by_pattern` ON `paywalls` (`merchant_id`,`pattern_key`);--> statement-breakpoint
CREATE INDEX `paywalls_newest` ON `paywalls` (`merchant_id`,`created_at_ms`,`id`);--> statement-breakpoint
CREATE INDEX `paywalls_by_activity` ON `paywalls` (`merchant_id`,`is_active`,`created_at_ms`,`id`);--> statement-breakpoint
ALTER TABLE `agents` ADD `enforced_revision` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `agents` ADD `spent_day` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `agents` ADD `spent_amount` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE INDEX `agents_unenforced` ON `agents` (`id`) WHERE enforced_revision < revision;--> statement-breakpoint
CREATE INDEX `events_by_type` ON `events` (`merchant_id`,`type`,`created_at_ms`,`id`);