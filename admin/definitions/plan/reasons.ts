/** Why an operand or a command has no effect here. The first pattern that fits its name counts. */
const REASONS: readonly [names: string, reason: string][] = [
  ["watch_time", "a time limit belongs to the group that is called; a caller can shorten it"],
  ["trn_cpu_time", "handlers share a process, so elapsed time is limited and CPU time is not"],
  ["trn_expiration_time_suspend", "a time limit always includes the wait for calls, as with Y"],
  [
    "trn_(expiration|limit|completion_limit)_time|service_expiration_time",
    "no group takes its time limit from here",
  ],
  ["(scd_)?hold_recovery(_count)?|node_down_restart", "a shutdown always outlasts a restart"],
  [
    "(service_)?(hold|term_watch_time)",
    "crashes are counted for an SPP that sets hold, within term_watch_time",
  ],
  [
    "-[ngv] (apli|srvg|serv)hold|-d .*",
    "a message that keeps failing is given up, and its application goes on",
  ],
  ["(clt|clttrn|cltcon|name|prc)_port|rpc_port_base", "clients use the node's one port"],
  [
    "(cup_)?(parallel|balance)_count|clt_(trn|cup)_conf",
    "it sizes processes that a client or a program does not need here",
  ],
  [
    "scd_server_count|.*_process_count|dam_added_file|lck_limit.*",
    "no table of a fixed size is set aside",
  ],
  [
    "scd_(this_node_first|announce.*|retry.*|advertise.*)|schedule_rate|all_node.*|node_id|name_.*|domain_.*",
    "nodes find each other through NATS; see --node and --nats",
  ],
  [
    "scdmulti|scd(sv|svc)def|schedule_.*|service_wait_time",
    "each group has a scheduler of its own",
  ],
  [
    "scdbufgrp|message_(store_buflen|cell_size)|max_socket_msg(len)?",
    "a queue is bounded by queueLimit, in requests",
  ],
  ["message_buflen", "limits.bodyBytes and limits.messageBytes bound the messages of all groups"],
  [
    ".*_message_(level|option)|log_.*|trn_rollback_information_put|trn_recovery_failmsg_interval",
    "there is one log, whose entries are not chosen by service",
  ],
  [
    ".*statistics.*|.*trace.*|trf_put|prf_.*|-[je] .*",
    "statistics and traces are the node's own; see /metrics and /console",
  ],
  [
    "ipc_.*|max_(socket_descriptors|open_fds)|thread_.*|polling_control_data|.*shmpool.*",
    "the runtime manages sockets, threads and memory",
  ],
  [
    "module|nice|uid|groups|prc.*|critical|purge_msgget|termed_after_service|cancel_normal_terminate",
    "a group is code within the node, not a process of its own",
  ],
  [
    "trnstring|open_rm|trn_.*rm_(open|error).*|trn_xa.*|trn_start_recovery_.*",
    "an outside database is declared in code, with postgres()",
  ],
  ["trn_.*crm.*|xat.*", "OSI TP is not spoken"],
  [
    "trn_(tran_)?recovery_list.*",
    "undecided transactions are kept in the store; see syncpoint in-doubt",
  ],
  [
    "trn_(watch_time|optimum_item|rollback_response_receive|partial_recovery_type|extend_function)",
    "the commit protocol has no settings",
  ],
  ["deadlock_priority|lck_.*", "the monitor chooses the victim of a deadlock, and runs it again"],
  ["dam_transaction_access", "locks always belong to the global transaction"],
  ["dam_io_error_occur", "a failed write always stops the node"],
  ["dam_max_block_size", "each file declares its own blockSize"],
  ["dam_kb_size", "no cache size is given"],
  [
    "dam_(cache|default_cache|io|ex)_.*|damcache|damchlmt|tam_.*",
    "all tables share one cache and one checkpoint",
  ],
  ["jnl.*|sts.*|cpd.*|que(grp|_.*)|-g quegrpid", "all that lasts is kept in the data folder"],
  ["damfile|tamtable|mcftalcle", "tables and terminals are declared in code"],
  ["dcsvstart", "every group of the system starts; --groups chooses among them"],
  ["server_type", "plain and XATMI services are called alike"],
  ["auto_restart", "only a SUP ends by itself; other groups are restarted by their policy"],
  ["atomic_update", "it counts for the services of an SPP only"],
  [
    "type|receive_from|service_priority_control|rpc_service_retry_count",
    "no server that it could count for takes it from here",
  ],
  ["watch_next_chain_time", "a chain ends with the handler that began it"],
  ["test_.*", "a call is a test, not a server; see allowTests"],
  ["-n (lname|cname)|-g recvmsg", "ctx.enqueue starts an application without a terminal or a path"],
  ["-n errevt", "error events are raised for all applications alike"],
  ["mcf.*", "the message layer is part of the node; connections are declared in code"],
  ["rpc_.*|rap_.*", "OpenTP1's own wire protocol is not spoken"],
];

const PATTERNS = REASONS.map(([names, reason]) => [new RegExp(`^(?:${names})$`), reason] as const);

export const UNKNOWN = "it is not known in this definition; check its spelling and its file";

export function reasonFor(name: string): string {
  return PATTERNS.find(([pattern]) => pattern.test(name))?.[1] ?? UNKNOWN;
}
