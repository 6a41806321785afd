/* Runs an object file's program on the standard streams. */
#include <stdio.h>
#include <unistd.h>
#include "esojit.h"

static ptrdiff_t take(void *context, uint8_t *buffer, size_t capacity) {
    return read(0, buffer, capacity);
}

static int print(void *context, const uint8_t *bytes, size_t count) {
    return fwrite(bytes, 1, count, stdout) != count || fflush(stdout);
}

static int report(void *context, const uint8_t *bytes, size_t count) {
    return fwrite(bytes, 1, count, stderr) != count;
}

int main(void) {
    esojit_io io = {.read = take, .write = print, .report = report};
    return esojit_program(&io);
}
