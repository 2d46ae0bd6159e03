/* Errors end the program, so that no caller has to check for them. */
#ifndef FAIL_H
#define FAIL_H

#include <stddef.h>

/* Print a message as printf does, but to stderr, and exit with status 1. */
_Noreturn void fail(const char *format, ...);

/* Allocate zeroed memory, which the caller frees. */
void *zeros(size_t count, size_t size);

#endif
