import { expect } from "bun:test";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { planEnvironment } from "../../admin/definitions/plan/environment.ts";
import { planSystem } from "../../admin/definitions/plan/plan.ts";
import { Report } from "../../admin/definitions/plan/report.ts";
import { Definition } from "../../admin/definitions/read/definition.ts";
import { Folder } from "../../admin/definitions/read/read-folder.ts";
import { toSource } from "../../protocol/text/source.ts";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { run } from "../support/processes.ts";

export const SITE = {
  betranrc: "set watch_time = 90\nset node_id = nd01\n",
  usrrc: "set trn_expiration_time = 40\nset balance_count = 5\nputenv REGION east\n",
  trn: 'set trn_tran_process_count = 8\nset trn_expiration_time = 50\ntrnstring -n Oracle_XA -o "Acc=P/app/secret"\n',
  dam: "set dam_update_block = 2\ndamfile ledger /tp1/ledger\ndamfile -n -f scratch /tp1/scratch\n",
  tam: "tamtable -o start -a rewrite rates /tp1/rates\n",
  bankspp: `# 銀行サーバの定義
set service_group = "bank"
set module = "bankspp"
set service = "post=bank_post",\\
              "undo=bank_post", "delete=delete"   # three services
set parallel_count = 2,4
set trn_expiration_time = 20
dcputenv LOGS $REGION/$NOWHERE
`,
  deskmhp: 'set service_group="desk"\nset type=MHP\nset service="sv1=take","sv2=failed"\n',
  opening: "set module = opening\nset receive_from = none\n",
  apldef: `mcfaenv -a apl
mcftalcle -l pos1 -t send
mcfaalcap -n "name=order type=noans   # the usual kind
              msgcnt=7"
          -g "servgrpn=desk quekind=memory" \\
          -v "servname=sv1"
mcfaalcap -n "name=ask type=ans" -N "modelname=order"
mcfaalcap -n "name=ERREVT3 kind=mcf" -g "servgrpn=desk" -v "servname=sv2"
`,
};

export function folderOf(files) {
  const sources = Object.entries(files).map(([name, text]) => toSource(text, name));
  return new Folder(
    sources.map((source) => new Definition(source)),
    new Map(),
  );
}

export function planOf(files) {
  const folder = folderOf(files);
  const report = new Report(folder);
  const environment = Object.fromEntries(planEnvironment(folder, {}, report));

  return {
    ...planSystem(folder, report),
    environment,
    report: String(report),
    outcomes: report.outcomes,
  };
}

/** A folder with these files, in which Syncpoint and its dependencies can be imported. */
export function projectWith(files) {
  const folder = temporaryFolder();

  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/syncpoint"));

  for (const name of ["zod", "@types"]) {
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  }

  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }

  return folder;
}

export function under(folder, files) {
  return Object.fromEntries(
    Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]),
  );
}

export async function expectToCompile(folder) {
  const { stdout, status } = await run([
    process.execPath,
    "--bun",
    join(ROOT, "node_modules/.bin/tsc"),
    "-p",
    folder,
  ]);
  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
}
