/** The range and the default of each operand, by the definition that it may stand in. */
import { code, type Domain, type Domains, listOf, name, number, oneOf } from "./domains.ts";

export type DefinitionKind =
  | "common"
  | "schedule"
  | "transaction"
  | "dam"
  | "client"
  | "lock"
  | "defaults"
  | "server"
  | "other";

const yesOrNo = (fallback?: string): Domain => oneOf("Y|N", fallback);
const seconds = (fallback?: number): Domain => number(0, 65_535, fallback);
const port = number(5001, 65_535);
const watch_time = seconds();
const max_socket_descriptors = number(32, 2032);

const branch: Domains = {
  trn_expiration_time: seconds(0),
  trn_expiration_time_suspend: oneOf("Y|N|F", "N"),
  trn_cpu_time: seconds(0),
  trn_statistics_item: listOf(oneOf("nothing|base|executiontime|cputime", "executiontime")),
  trn_optimum_item: listOf(oneOf("base|asyncprepare", "base")),
  trn_watch_time: number(1, 65_535, 120),
  trn_rollback_information_put: oneOf("no|self|remote|all", "no"),
  trn_limit_time: seconds(0),
  trn_rollback_response_receive: yesOrNo("Y"),
  trn_partial_recovery_type: oneOf("type1|type2|type3", "type1"),
  trn_completion_limit_time: seconds(0),
  watch_time,
};

const schedule: Domains = {
  scd_server_count: number(0, 4096, 32),
  scd_hold_recovery: oneOf("Y|F", "Y"),
  scd_hold_recovery_count: number(0, 58_240, 64),
  scd_port: port,
  scd_this_node_first: yesOrNo("N"),
  scd_announce_server_status: yesOrNo("Y"),
  schedule_rate: number(50, 100),
  scd_retry_of_comm_error: number(0, 128, 0),
  scd_advertise_control: oneOf("BEFORE|AFTER", "BEFORE"),
  scd_message_level: oneOf("1|2", "2"),
  ipc_tcpnodelay: yesOrNo("N"),
  max_socket_descriptors,
  watch_time,
};

const transaction: Domains = {
  ...branch,
  trn_tran_process_count: number(1, 8192),
  trn_recovery_process_count: number(1, 128, 4),
  trn_tran_statistics: yesOrNo("N"),
  trn_tran_recovery_list: yesOrNo("N"),
  trn_max_subordinate_count: number(0, 1024, 32),
  trn_rm_open_close_scope: oneOf("process|transaction", "process"),
  trn_processing_in_rm_error: oneOf("down|retry|force", "down"),
  trn_recovery_list_remove: oneOf("normal|force|no", "no"),
  trn_recovery_list_remove_level: number(0, 24_855, 0),
  trn_crm_use: yesOrNo("N"),
  trn_max_crm_subordinate_count: number(0, 1024, 8),
  trn_recovery_failmsg_interval: seconds(1800),
  trn_wait_rm_open: oneOf("continue|stop|retry_continue|retry_stop", "continue"),
  trn_retry_interval_rm_open: number(1, 3600, 10),
  trn_retry_count_rm_open: number(1, 65_535, 18),
  thread_stack_size: number(1024, 524_288, 49_152),
  polling_control_data: yesOrNo("N"),
  thread_yield_interval: number(1, 86_400, 90),
  groups: listOf(number(0, 4_294_967_294), 16),
  trn_xar_use: yesOrNo("N"),
  trn_start_recovery_mode: oneOf("stop|wait|continue", "stop"),
  trn_start_recovery_watch_time: seconds(600),
  trn_start_recovery_interval: seconds(3),
  trn_xa_commit_error: oneOf("down|force", "down"),
  trn_prf_event_trace_level: code(7, "00000007"),
  trn_prf_event_trace_condition: listOf({ ...name, fallback: "xafunc" }),
  trn_extend_function: code(1, "00000000"),
  max_socket_descriptors,
};

const dam: Domains = {
  dam_update_block: number(1, 32_768, 8),
  dam_added_file: number(1, 128, 8),
  dam_update_block_over: oneOf("flush|error", "error"),
  dam_message_level: oneOf("1|0", "1"),
  dam_tran_process_count: number(0, 8192),
  dam_cache_size: number(10, 1_000_000),
  dam_cache_size_fix: number(10, 1_000_000),
  dam_cache_attribute: oneOf("free|fixed", "free"),
  dam_io_interval: number(1, 60, 1),
  dam_transaction_access: oneOf("global|branch", "branch"),
  dam_io_error_occur: oneOf("stop|continue", "continue"),
  dam_cache_reuse_from: oneOf("last|first", "last"),
  dam_default_cache_num: number(0, 4_000_000, 0),
  dam_ex_refer_read: oneOf("none|stay", "none"),
  dam_max_block_size: number(504, 32_760, 504),
  dam_kb_size: oneOf("1000|1024", "1000"),
  watch_time,
};

const client: Domains = {
  ...branch,
  parallel_count: listOf(number(1, 1024, 1), 2),
  balance_count: number(0, 512, 3),
  open_rm: oneOf("OpenTP1_ALL|OpenTP1_NONE", "OpenTP1_NONE"),
  clt_inquire_time: number(0, 1_048_575, 180),
  clt_port: port,
  clt_trn_conf: yesOrNo("Y"),
  clt_cup_conf: yesOrNo(),
  cup_parallel_count: listOf(number(1, 1024, 1), 2),
  cup_balance_count: number(0, 512, 3),
  clttrn_port: port,
  cltcon_port: port,
  message_store_buflen: number(1024, 31_457_280, 8196),
};

const defaults: Domains = {
  ...branch,
  parallel_count: listOf(number(0, 1024, 1), 2),
  balance_count: number(0, 512, 3),
  type: oneOf("other|MHP"),
  receive_from: oneOf("queue|socket|none"),
  atomic_update: yesOrNo(),
  hold: yesOrNo(),
  hold_recovery: yesOrNo(),
  service_hold: yesOrNo(),
  term_watch_time: number(0, 32_767, 30),
  auto_restart: yesOrNo(),
  service_priority_control: yesOrNo(),
  service_expiration_time: seconds(0),
  rpc_service_retry_count: number(0, 65_535),
  max_socket_msg: number(1, 65_535),
  message_store_buflen: number(1024, 31_457_280),
  max_socket_descriptors,
};

const server: Domains = {
  ...defaults,
  service_group: name,
  service: listOf({
    expected: '"service=entry"',
    test: (text) => /^ *[\w-]{1,64} *= *[\w$-]{1,64} *(?:;.*)?$/.test(text),
  }),
};

export const OPERANDS: Readonly<Record<DefinitionKind, Domains>> = {
  common: { watch_time, max_socket_descriptors, rpc_max_message_size: number(1, 8) },
  lock: { watch_time, lck_wait_timeout: seconds() },
  other: { watch_time },
  schedule,
  transaction,
  dam,
  client,
  defaults,
  server,
};

/** The operands of `mcfaalcap`, each behind its option. */
export const APPLICATION_OPERANDS: Domains = {
  "-n name": name,
  "-n kind": oneOf("user|mcf"),
  "-n type": oneOf("ans|noans|cont"),
  "-n aplihold": oneOf("m|a|s"),
  "-n msgcnt": number(0, 65_535),
  "-n tempsize": number(0, 2 ** 24),
  "-n trnmode": oneOf("trn|nontrn"),
  "-n errevt": oneOf("yes|no"),
  "-N modelname": name,
  "-g servgrpn": name,
  "-g quekind": oneOf("memory|disk"),
  "-g type": oneOf("MHP|SPP"),
  "-v servname": name,
  "-v ntmetim": seconds(),
};
