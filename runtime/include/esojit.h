/* Calls programs that `esojit build --emit obj` compiled. Link them with libesojit_runtime.a.
 *
 * An object defines one function, named by --symbol:
 *
 *     int esojit_program(const esojit_io *io);
 *
 * It returns the status that `esojit run` would exit with: 0 done, 1 the program failed, 2 a
 * callback failed, 3 a limit was reached. It installs no signal handlers, keeps nothing between
 * calls, and may run on several threads at once.
 *
 * A callback must return to its caller: no C++ exception, longjmp, pthread_exit or cancellation may
 * leave it. It may run another program to its end. But a run's memory is counted per thread, so
 * runs on one thread must not interleave, and a run must stay on its thread. That rules out
 * switching between fibers or coroutines in a callback.
 *
 * If the system refuses memory for a stack or the tape, the status is 3. Any other failed
 * allocation, as inside arithmetic on big numbers, aborts the process, so keep `max_memory` well
 * below what the system can give. So does a heap address with one of its top two bits set, as under
 * memory tagging.
 */
#ifndef ESOJIT_H
#define ESOJIT_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Any field may be zero. */
typedef struct esojit_io {
    /* Passed to each callback. */
    void *context;
    /* Fills `buffer`, and returns the count: 0 at the end of the input, or -1 for an error. */
    ptrdiff_t (*read)(void *context, uint8_t *buffer, size_t capacity);
    /* Takes all of some output, and returns 0, or anything else for an error. */
    int (*write)(void *context, const uint8_t *bytes, size_t count);
    /* Takes error messages and dumps, likewise. */
    int (*report)(void *context, const uint8_t *bytes, size_t count);
    /* The most bytes of stacks and numbers, or 0 for half of the machine's memory, or of the
     * control group's if that is less. */
    size_t max_memory;
    /* The seed of random numbers, or NULL for a fresh one. */
    const uint64_t *seed;
} esojit_io;

typedef int esojit_entry(const esojit_io *io);

/* The default name. Declare another as `esojit_entry my_name;`, in C++ after `extern "C"`. */
esojit_entry esojit_program;

/* Input and output in memory. A run advances `input`, and adds to `output_length`. */
typedef struct esojit_buffers {
    const void *input;
    size_t input_length;
    void *output;
    size_t output_capacity;
    size_t output_length;
} esojit_buffers;

static inline ptrdiff_t esojit_read_buffer(void *context, uint8_t *buffer, size_t capacity) {
    esojit_buffers *buffers = (esojit_buffers *)context;
    size_t count = buffers->input_length < capacity ? buffers->input_length : capacity;
    if (count > 0) {
        memcpy(buffer, buffers->input, count);
        buffers->input = (const uint8_t *)buffers->input + count;
        buffers->input_length -= count;
    }
    return (ptrdiff_t)count;
}

static inline int esojit_write_buffer(void *context, const uint8_t *bytes, size_t count) {
    esojit_buffers *buffers = (esojit_buffers *)context;
    size_t room = buffers->output_capacity - buffers->output_length;
    size_t kept = count < room ? count : room;
    if (kept > 0) {
        memcpy((uint8_t *)buffers->output + buffers->output_length, bytes, kept);
        buffers->output_length += kept;
    }
    return kept < count;
}

/* Runs a program on buffers. If the output does not fit, its start is kept and the status is 2. */
static inline int esojit_run_buffers(esojit_entry *program, esojit_buffers *buffers) {
    esojit_io io = {buffers, esojit_read_buffer, esojit_write_buffer, NULL, 0, NULL};
    return program(&io);
}

#ifdef __cplusplus
}
#endif

#endif
