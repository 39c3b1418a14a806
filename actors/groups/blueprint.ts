/** What stands in for a handler that must know its own name, or that needs a second one beside it. */
export abstract class Blueprint {
  /** Gives the options of the handler `name`, and of its companions by the endings of their names. */
  abstract build(name: string): { options: object; companions?: Record<string, object> };
}

/** The handlers of a group by name, with its blueprints built. No user can take a companion's name. */
export function buildHandlers(name: string, given: unknown): [name: string, options: unknown][] {
  if (!(given instanceof Blueprint)) return [[name, given]];

  const { options, companions = {} } = given.build(name);

  return [
    [name, options],
    ...Object.entries(companions).map(([ending, it]): [string, object] => [
      `${name}.${ending}`,
      it,
    ]),
  ];
}
