export type Values = Readonly<Record<string, string>>;

/** For these an empty value turns something off. For the others it is the default. */
export function takesEmptyValue(name: string): boolean {
  return name === "SANCTIONS_URL" || name === "SOLANA_WALLET_PROGRAMS";
}

/** A name, then a value in single quotes, in double quotes or bare, then perhaps a comment. */
const ASSIGNMENT =
  /[^\S\n]*(?:export[^\S\n]+)?(\w+)[^\S\n]*=[^\S\n]*(?:'([^']*)'|"((?:[^"\\]|\\.)*)"|(?!['"\s])(.*?)|)(?:(?<=\s|['"])#.*|[^\S\n]+#.*|[^\S\n]*)(?:\n|$)/y;
const NOTHING = /[^\S\n]*(?:#.*)?(?:\n|$)/y;

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

/**
 * Reads NAME=value lines. Other readers of the format skip a line that they cannot make out, and a skipped key would be
 * taken for a missing one. No message quotes the file, which holds keys.
 */
export function parseSettings(source: string): Values {
  const text = source.replace(/\r\n?/g, "\n");
  const values = new Map<string, string>();
  for (let index = 0; index < text.length; ) {
    const line = text.slice(0, index).split("\n").length;
    const match = matchAt(NOTHING, text, index) ?? matchAt(ASSIGNMENT, text, index);
    if (!match) throw new Error(`line ${line} is not NAME=value. Put a value that holds " or spans lines in '...'`);
    index += match[0].length;
    const [, name, single, double, bare] = match;
    if (!name) continue;
    const value = (single ?? double?.replace(/\\(["\\])/g, "$1") ?? bare ?? "").trim();
    const earlier = values.get(name);
    const isRepeat = takesEmptyValue(name) ? earlier !== undefined : earlier && value;
    if (isRepeat && earlier !== value) throw new Error(`line ${line} gives ${name} a second, different value`);
    values.set(name, earlier || value);
  }
  return Object.fromEntries(values);
}
