#include "fail.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

_Noreturn void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(EXIT_FAILURE);
}

void *zeros(size_t count, size_t size) {
    /* An axis may have length 0, for which calloc may return NULL. */
    void *memory = calloc(count > 0 ? count : 1, size);
    if (!memory)
        fail("There is no memory for %zu items of %zu bytes. Use a smaller element.", count, size);
    return memory;
}
