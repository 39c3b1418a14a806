// Loaded with LD_PRELOAD, this stands between a node and the files under FAULT_FOLDER.
//
// FAULT names what goes wrong at the FAULT_AT-th write or sync of a file whose path has
// FAULT_FILE in it: "kill" ends the process, "sync" fails every sync from then on, and "full"
// fails every write. If FAULT_SYNCED names a folder, each file is copied there when it is synced,
// which leaves what a power cut would.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <unistd.h>

static long operations;

static const char *setting(const char *name) {
  const char *value = getenv(name);
  return value ? value : "";
}

static int is_watched(int file, char *path) {
  char link[64];
  const char *folder = setting("FAULT_FOLDER");

  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  ssize_t length = readlink(link, path, PATH_MAX - 1);
  path[length < 0 ? 0 : length] = 0;

  return *folder && strncmp(path, folder, strlen(folder)) == 0 && strstr(path, ".db");
}

static int strikes(const char *path, const char *fault) {
  if (!strstr(path, setting("FAULT_FILE"))) return 0;
  if (__sync_add_and_fetch(&operations, 1) < atol(setting("FAULT_AT"))) return 0;
  if (strcmp(setting("FAULT"), "kill") == 0) kill(getpid(), SIGKILL);

  return strcmp(setting("FAULT"), fault) == 0;
}

// It reads through the node's own descriptor: closing another would drop the node's locks.
static void keep_copy(int file, const char *path) {
  char copy[PATH_MAX], partial[PATH_MAX + 32];
  off_t position = 0;

  snprintf(copy, sizeof copy, "%s%s", setting("FAULT_SYNCED"), strrchr(path, '/'));
  snprintf(partial, sizeof partial, "%s.%d", copy, gettid());

  int target = open(partial, O_WRONLY | O_CREAT | O_TRUNC, 0600);
  while (sendfile(target, file, &position, 1 << 30) > 0) continue;
  close(target);
  rename(partial, copy);
}

int fsync(int file) {
  int (*real)(int) = dlsym(RTLD_NEXT, "fsync");
  char path[PATH_MAX];

  if (!is_watched(file, path)) return real(file);
  if (strikes(path, "sync")) return errno = EIO, -1;
  if (*setting("FAULT_SYNCED")) keep_copy(file, path);

  return 0;
}

int fdatasync(int file) {
  return fsync(file);
}

ssize_t pwrite64(int file, const void *bytes, size_t length, off64_t position) {
  ssize_t (*real)(int, const void *, size_t, off64_t) = dlsym(RTLD_NEXT, "pwrite64");
  char path[PATH_MAX];

  if (is_watched(file, path) && strikes(path, "full")) return errno = ENOSPC, -1;
  return real(file, bytes, length, position);
}

ssize_t pwrite(int file, const void *bytes, size_t length, off_t position) {
  return pwrite64(file, bytes, length, position);
}
