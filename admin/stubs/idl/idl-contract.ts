import { Code } from "../code.ts";
import type { Contract, Operation } from "../contract.ts";
import { plainGroup, plainOperation } from "../plain-services.ts";
import type { IdlInterface, IdlOperation } from "./model.ts";
import { Schemas } from "./schemas.ts";

/** Such a service is `"optional"`, as `"required"` would begin the transaction that its caller lacks. */
const MANDATORY = `async function checkInTransaction(ctx: Context): Promise<void> {
  if (!(await ctx.transactionInfo())) throw new ServiceFailure("txrpc_x_not_in_transaction");
}`;

export function idlContract(idl: IdlInterface, group: string): Contract {
  const schemas = new Schemas();
  const isMandatory = idl.operations.some(({ transaction }) => transaction === "mandatory");

  for (const [name, value] of idl.constants) schemas.addConstant(name, value);
  for (const struct of idl.structs) schemas.addStruct(struct);

  const version = idl.version.join(".");
  const operations = idl.operations.map((operation) => operationOf(operation, version, schemas));
  const { server, client } = plainGroup(["ServiceFailure"]);

  return {
    group,
    operations,
    types: schemas.text,
    server: {
      ...server,
      imports: `${server.imports}\nimport type { ZodType } from "zod";`,
      support: [versionCheck(idl), ...(isMandatory ? [MANDATORY] : [])].join("\n\n"),
    },
    client,
  };
}

function operationOf(
  { name, at, transaction, returns, parameters }: IdlOperation,
  version: string,
  schemas: Schemas,
): Operation {
  const inputs = parameters.filter(({ isIn }) => isIn);
  const outputs = parameters.filter(({ isOut }) => isOut);
  const returned = new Code(schemas.of(returns) + (returns.kind === "status" ? ".default(0)" : ""));

  const request = schemas.addObject(`${name}_request`, inputs, {
    _version: new Code("$z.string().optional()"),
  });
  const reply = schemas.addObject(
    `${name}_reply`,
    outputs,
    returns.kind === "void" ? {} : { _result: returned },
  );

  return plainOperation({
    name,
    at,
    body: `$types.${request}`,
    isBodyOptional: inputs.length === 0,
    sent: `{ ...body, _version: "${version}" }`,
    result: `$types.${reply}`,
    reply: `Required<$types.${reply}>`,
    options: {
      transaction: transaction === "none" ? "none" : "optional",
      input: new Code(`versioned($types.${request})`),
      output: new Code(`$types.${reply}`),
    },
    guard: transaction === "mandatory" ? "await checkInTransaction(ctx);" : undefined,
  });
}

function versionCheck({ version: [major, minor] }: IdlInterface): string {
  return `/** The version is checked first, since the parameters of another one may differ. */
function versioned<Body>({ "~standard": schema }: ZodType<Body, Body>) {
  const validate = (body: unknown) => {
    const { _version: client = "${major}.${minor}" } = Object(body);
    const [, major, minor] = /^(\\d+)(?:\\.(\\d+))?$/.exec(typeof client === "string" ? client : "") ?? [];

    if (Number(major) === ${major} && Number(minor ?? 0) <= ${minor}) return schema.validate(body ?? {});
    throw new ServiceFailure("rpc_s_unknown_if", { client, server: "${major}.${minor}" });
  };

  return { "~standard": { ...schema, validate } };
}`;
}
