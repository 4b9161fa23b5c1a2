import { type Command, isUsageError } from "./command.ts";
import { dev } from "./dev/command.ts";

const COMMANDS = new Map<string, Command>([["dev", dev]]);

const HELP = `Usage: farebox <command> [options]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`).join("\n")}

Each command takes --help.`;

async function main([name = "", ...args]: string[]): Promise<number> {
  const command = COMMANDS.get(name);
  if ([name, ...args].some((argument) => argument === "--help" || argument === "-h")) {
    console.log(command?.help ?? HELP);
    return 0;
  }
  if (!command) {
    console.error(name ? `Unknown command: ${name}\n\n${HELP}` : HELP);
    return 2;
  }
  try {
    return await command.run(args);
  } catch (error) {
    if (isUsageError(error)) {
      console.error(`${error.message}\n\n${command.help}`);
      return 2;
    }
    console.error(`farebox ${name}: ${error instanceof Error ? error.message : error}`);
    return 1;
  }
}

process.exitCode = await main(process.argv.slice(2));
