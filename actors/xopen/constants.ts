// The values are those of xatmi.h and tx.h.

export const TPNOFLAGS = 0;
export const TPNOBLOCK = 0x1;
export const TPSIGRSTRT = 0x2;
export const TPNOREPLY = 0x4;
export const TPNOTRAN = 0x8;
export const TPTRAN = 0x10;
export const TPNOTIME = 0x20;
export const TPGETANY = 0x80;
export const TPNOCHANGE = 0x100;
export const TPCONV = 0x400;
export const TPSENDONLY = 0x800;
export const TPRECVONLY = 0x1000;

export const TPFAIL = 1;
export const TPSUCCESS = 2;

export const TPEV_DISCONIMM = 0x1;
export const TPEV_SVCERR = 0x2;
export const TPEV_SVCFAIL = 0x4;
export const TPEV_SVCSUCC = 0x8;
export const TPEV_SENDONLY = 0x20;

export const TPEBADDESC = 2;
export const TPEBLOCK = 3;
export const TPEINVAL = 4;
export const TPELIMIT = 5;
export const TPENOENT = 6;
export const TPEOS = 7;
export const TPEPROTO = 9;
export const TPESVCERR = 10;
export const TPESVCFAIL = 11;
export const TPESYSTEM = 12;
export const TPETIME = 13;
export const TPETRAN = 14;
export const TPEGOTSIG = 15;
export const TPEITYPE = 17;
export const TPEOTYPE = 18;
export const TPEEVENT = 22;
export const TPEMATCH = 23;

export const TX_NOT_SUPPORTED = 1;
export const TX_OK = 0;
export const TX_OUTSIDE = -1;
export const TX_ROLLBACK = -2;
export const TX_MIXED = -3;
export const TX_HAZARD = -4;
export const TX_PROTOCOL_ERROR = -5;
export const TX_ERROR = -6;
export const TX_FAIL = -7;
export const TX_EINVAL = -8;
export const TX_COMMITTED = -9;
export const TX_NO_BEGIN = -100;
export const TX_ROLLBACK_NO_BEGIN = -102;
export const TX_MIXED_NO_BEGIN = -103;
export const TX_HAZARD_NO_BEGIN = -104;
export const TX_COMMITTED_NO_BEGIN = -109;

export const TX_COMMIT_COMPLETED = 0;
export const TX_COMMIT_DECISION_LOGGED = 1;

export const TX_UNCHAINED = 0;
export const TX_CHAINED = 1;

export const TX_ACTIVE = 0;
export const TX_TIMEOUT_ROLLBACK_ONLY = 1;
export const TX_ROLLBACK_ONLY = 2;
