/**
 * Whether the programs that a test needs are installed. Without them the test is to be skipped,
 * except in CI, where that would hide it.
 *
 * @example
 * describe.if(needs("nats-server", "nats-server"))("a cluster", () => {});
 */
export function needs(debianPackage, ...programs) {
  const missing = programs.filter((program) => Bun.which(program) === null);
  if (missing.length === 0) return true;

  const message = `${missing.join(", ")} is missing. Install it with: apt-get install ${debianPackage}`;
  if (process.env.CI === "true") throw new Error(message);

  console.warn(`Skipped: ${message}`);
  return false;
}
