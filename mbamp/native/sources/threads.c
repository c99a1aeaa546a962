/* Each thread's memory, which is taken at its first call and freed when it ends. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

/* Pages count only once they are touched. When either is full, further integrals are computed but not kept. */
enum { CACHE_BYTES = 1 << 26, REPEATS_BYTES = 1 << 24 };

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_key_t key;
static bool has_key;

static void free_thread(void *pointer) {
    Thread *thread = pointer;
    free(thread->workspace.start);
    free(thread->scratch.start);
    free(thread->cache.start);
    free(thread->repeats.start);
    free(thread);
}

static void make_key(void) { has_key = pthread_key_create(&key, free_thread) == 0; }

Thread *this_thread(void) {
    if (pthread_once(&once, make_key) != 0 || !has_key) return NULL;
    Thread *thread = pthread_getspecific(key);
    if (thread) return thread;
    thread = calloc(1, sizeof *thread);
    if (thread && pthread_setspecific(key, thread) != 0) {
        free(thread);
        return NULL;
    }
    return thread;
}

/* A block that grows loses its content. One that cannot grow stays as it is. */
bool reserve(Block *block, size_t bytes) {
    if (block->bytes >= bytes) return true;
    char *start = malloc(bytes);
    if (!start) return false;
    free(block->start);
    *block = (Block){start, bytes};
    return true;
}

/* Without the memory, the calls go on without sharing. */
void mbamp_begin_point(void) {
    Thread *thread = this_thread();
    if (!thread) return;
    thread->shares = reserve(&thread->cache, CACHE_BYTES) && reserve(&thread->repeats, REPEATS_BYTES);
    if (!thread->shares) return;
    memset(thread->cache.start, 0, sizeof(double));
    forget_results(thread);
}

void mbamp_end_point(void) {
    Thread *thread = this_thread();
    if (thread) thread->shares = false;
}
