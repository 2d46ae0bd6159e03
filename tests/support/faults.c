/* Loaded with LD_PRELOAD, this makes the C library act as a troubled file system would.
 * NO_LOCKS: every lock and hard link fails. FULL_FOLDER: long writes below that folder fail. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int fail(int code) {
    errno = code;
    return -1;
}

int flock(int fd, int operation) {
    int (*real)(int, int) = (int (*)(int, int))dlsym(RTLD_NEXT, "flock");
    return getenv("NO_LOCKS") ? fail(ENOLCK) : real(fd, operation);
}

int link(const char *from, const char *to) {
    return getenv("NO_LOCKS") && strstr(to, ".h5") ? fail(EPERM) : REAL(link)(from, to);
}

/* Network file systems lock folders locally, which always works. */
static int is_folder(int fd) {
    struct stat status;
    return !fstat(fd, &status) && S_ISDIR(status.st_mode);
}

int fcntl64(int fd, int command, ...) {
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (getenv("NO_LOCKS") && (command == F_SETLK || command == F_SETLKW || command == F_GETLK) &&
        !is_folder(fd))
        return fail(ENOLCK);
    return REAL(fcntl64)(fd, command, argument);
}

static int is_full(int fd) {
    const char *folder = getenv("FULL_FOLDER");
    char name[64], path[4096] = "";
    snprintf(name, sizeof name, "/proc/self/fd/%d", fd);
    return folder && readlink(name, path, sizeof path - 1) > 0 &&
           !strncmp(path, folder, strlen(folder));
}

/* The disk fills up in the middle of a file: its first block still fits. */
ssize_t write(int fd, const void *data, size_t size) {
    if (!is_full(fd))
        return REAL(write)(fd, data, size);
    return lseek(fd, 0, SEEK_CUR) > 0 ? fail(ENOSPC)
                                      : REAL(write)(fd, data, size < 512 ? size : 512);
}

ssize_t pwrite64(int fd, const void *data, size_t size, off64_t offset) {
    return is_full(fd) ? fail(ENOSPC) : REAL(pwrite64)(fd, data, size, offset);
}

ssize_t pwrite(int fd, const void *data, size_t size, off_t offset) {
    return pwrite64(fd, data, size, offset);
}
