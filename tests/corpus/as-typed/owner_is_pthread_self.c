// 0 means "nobody", so no thread may have that id. It also prints, and has its own gettid.
#include <pthread.h>
#include <stdio.h>
#include <sys/syscall.h>

typedef struct { _Atomic pthread_t owner; } rlock_t;

static pid_t gettid(void) { return syscall(SYS_gettid); }

void rlock_lock(rlock_t *l) {
    while (!__sync_bool_compare_and_swap(&l->owner, 0, pthread_self())) nanosleep(&(struct timespec){0, 50}, NULL);
    printf("thread %d has the lock\n", gettid());
}

void rlock_unlock(rlock_t *l) {
    if (!pthread_equal(l->owner, pthread_self())) {
        fprintf(stderr, "not the owner\n");
        abort();
    }
    l->owner = 0;
}
