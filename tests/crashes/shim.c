/* Preloaded, it shows a hook every call that changes or syncs a file under one folder.
 * The hook runs before the call, and returns 0, or the errno with which the call is to fail. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int (*hook)(const char *call, const char *path);
static char root[PATH_MAX];

void watch(const char *folder, int (*given)(const char *, const char *)) {
    snprintf(root, sizeof root, "%s", folder);
    hook = given;
}

/* The file is `name` in the folder `fd`, or with no name `fd` itself. */
static int fails(const char *call, int fd, const char *name) {
    char link[32], path[2 * PATH_MAX] = "";
    if (!hook) return 0;
    if (!name || name[0] != '/') {
        snprintf(link, sizeof link, fd == AT_FDCWD ? "/proc/self/cwd" : "/proc/self/fd/%d", fd);
        if (readlink(link, path, PATH_MAX) < 0) return 0;
        if (name) strcat(path, "/");
    }
    if (name) strncat(path, name, PATH_MAX - 2);
    if (strncmp(path, root, strlen(root))) return 0;
    int code = hook(call, path);
    if (code) errno = code;
    return code;
}

#define REAL(name) \
    static __typeof__(&name) real; \
    if (!real) real = dlsym(RTLD_NEXT, #name)
#define WRAP(type, name, call, fd, path, parameters, ...) \
    type name parameters { \
        REAL(name); \
        return fails(call, fd, path) ? -1 : real(__VA_ARGS__); \
    }
#define OPEN(name, fd, parameters, ...) \
    int name parameters { \
        REAL(name); \
        va_list rest; \
        va_start(rest, flags); \
        int mode = va_arg(rest, int); \
        va_end(rest); \
        int changes = flags & (O_CREAT | O_TRUNC) || (flags & O_TMPFILE) == O_TMPFILE; \
        return changes && fails("create", fd, p) ? -1 : real(__VA_ARGS__, flags, mode); \
    }
#define HERE AT_FDCWD
typedef const char *Path;

OPEN(open, HERE, (Path p, int flags, ...), p)
OPEN(open64, HERE, (Path p, int flags, ...), p)
OPEN(openat64, f, (int f, Path p, int flags, ...), f, p)
WRAP(ssize_t, write, "write", f, 0, (int f, const void *b, size_t n), f, b, n)
WRAP(ssize_t, pwrite64, "write", f, 0, (int f, const void *b, size_t n, off64_t o), f, b, n, o)
WRAP(ssize_t, sendfile64, "write", f, 0, (int f, int s, off64_t *o, size_t n), f, s, o, n)
WRAP(int, ftruncate64, "truncate", f, 0, (int f, off64_t n), f, n)
WRAP(int, truncate64, "truncate", HERE, p, (Path p, off64_t n), p, n)
WRAP(int, fsync, "sync", f, 0, (int f), f)
WRAP(int, fdatasync, "sync", f, 0, (int f), f)
WRAP(int, rename, "rename", HERE, to, (Path p, Path to), p, to)
WRAP(int, unlink, "delete", HERE, p, (Path p), p)
WRAP(int, unlinkat, "delete", f, p, (int f, Path p, int flags), f, p, flags)
WRAP(int, rmdir, "delete", HERE, p, (Path p), p)
WRAP(int, mkdir, "mkdir", HERE, p, (Path p, mode_t m), p, m)
WRAP(int, chmod, "chmod", HERE, p, (Path p, mode_t m), p, m)
